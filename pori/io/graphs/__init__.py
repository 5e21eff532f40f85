"""The formats of graph libraries and of transport models."""
