"""The first generation of the shipped network. Saved models rest on it, so it is frozen."""
