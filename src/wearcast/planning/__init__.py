"""Decisions: overhaul plans, inspection intervals and networks."""
