"""Features, labels, sigmoid networks and their training."""
