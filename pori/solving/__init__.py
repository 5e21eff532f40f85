"""Choosing and running a method."""
