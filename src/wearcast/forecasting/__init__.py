"""The Forecaster contract and the Forecast that it returns. No model lives here."""
