"""From a Forecast to an overhaul plan."""
