"""Studies that go past the papers' tables: roads, plans and correlated shaking."""
