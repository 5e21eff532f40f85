"""Frontier-based search: from a root state and a child function to a reduced diagram."""
