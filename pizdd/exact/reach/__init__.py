"""States that say which frontier vertices reach which: for one-way links and failing vertices."""
