"""States that say which frontier vertices are joined: enough when only two-way links fail."""
