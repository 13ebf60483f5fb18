"""Models as formats 1 and 2 saved them. They are only restored and asked for forecasts, and keep their numbers."""
