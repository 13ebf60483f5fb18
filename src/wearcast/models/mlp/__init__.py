"""`mlp`: a sigmoid network trained for one fleet."""
