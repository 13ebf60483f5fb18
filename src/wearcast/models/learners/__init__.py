"""The members of `auto` that learn from the fleet's own pairs of readings alone: a network and a forest."""
