"""Networks and results as files, and as other libraries' objects."""
