"""Models of the time to a failure or a defect, where there is no limit."""
