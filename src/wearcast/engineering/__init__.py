"""Four stand-alone engineering methods."""
