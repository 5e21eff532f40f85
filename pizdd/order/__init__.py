"""Edge orders: how wide one is, how to find a narrow one, and those that have names."""
