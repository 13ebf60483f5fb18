"""The condition of a network from that of its elements."""
