"""From typed rows to a Fleet and its findings."""
