"""A reader for each format. Each returns a draft, and `catalogue` says which one to use."""
