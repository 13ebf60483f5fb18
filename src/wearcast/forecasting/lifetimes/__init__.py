"""Residual life from the times of failures and defects: the second kind of predictor, which is by element."""
