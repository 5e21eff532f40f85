"""Reduced diagrams, and their drawings."""
