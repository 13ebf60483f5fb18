"""`stochastic` as formats 1 and 2 saved it."""
