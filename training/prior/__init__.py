"""The simulated fleets that the shipped network learns from."""
