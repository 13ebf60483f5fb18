"""`stochastic`: the hierarchical wear model."""
