"""What the networks share. Saved models rest on it, so it is frozen."""
