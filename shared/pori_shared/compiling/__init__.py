"""What compiled loops stand on: the compiler's settings, 512-bit values and their layout."""
