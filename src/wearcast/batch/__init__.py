"""Forecasts in chunks, on one machine or on Dask."""
