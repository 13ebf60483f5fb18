"""The fit/predict contract, the Forecast type and one file for each model."""
