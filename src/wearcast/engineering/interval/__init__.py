"""The inspection interval of greatest availability."""
