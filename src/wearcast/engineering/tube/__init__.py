"""A boiler tube's time to its limit state."""
