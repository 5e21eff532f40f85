"""Lines and points on a map."""
