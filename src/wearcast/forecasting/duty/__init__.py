"""Equivalent operating time: how load, starts and covariates set the pace of wear, for every model that learns."""
