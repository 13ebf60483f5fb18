# Five times the simulated elements and more patience, for a model that will be kept.
version: 1
epochs: 150
patience: 6
tolerance: 0.001
growth: {gain: 0.001}
cases: {simulated: 150000}
