"""`auto`: a weighted average of `pretrained` and `stochastic`."""
