"""Survival under operating regimes, and the overhaul interval."""
