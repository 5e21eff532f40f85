"""Coordinate systems, shapes, nearest points and where lines meet. No file format is known here."""
