"""The data types: Fleet, Histories, Rows, Criterion and ReadOptions."""
