"""Water networks."""
