# A rough fit in about a second, for trials and tests.
version: 1
hidden: [24]
epochs: 12
batch: 256
growth: {step: 0}
cases: {simulated: 4000, own: 6}
