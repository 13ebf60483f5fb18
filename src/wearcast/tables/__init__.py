"""File formats and cell values, in and out."""
