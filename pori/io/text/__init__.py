"""From bytes to text, tables and cells, before anyone knows that they describe a network."""
