"""MLflow runs and models. No other package imports MLflow."""
