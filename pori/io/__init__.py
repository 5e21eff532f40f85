"""Files and other libraries' objects, in and out. Each reader fills a `Draft`."""
