"""The member of `auto` that learns from the fleet alone: small sigmoid networks on its own pairs of readings."""
