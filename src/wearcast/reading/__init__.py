"""Which column and row is which: from cells to typed rows."""
