"""`pretrained`: the shipped network, with a folder for each generation."""
