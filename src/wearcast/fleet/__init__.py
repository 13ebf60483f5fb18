"""Inspection histories: reading, checking and holding them."""
