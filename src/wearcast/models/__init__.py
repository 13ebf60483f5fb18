"""A file or folder for each model, the registry of their names, and saving."""
