"""Defaults that the Python calls and the commands share. This module loads nothing, so `--help` can show them."""

MODEL = "auto"
QUANTILES = (0.05, 0.5, 0.95)
# The accepted probability that an element reaches its limit within the horizon.
RISK = 0.05
