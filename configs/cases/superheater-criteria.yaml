# The limit of superheater-tube.yaml as a criterion for `wearcast forecast --criteria`.
version: 1
oxide:
  tube:
    diameter: 32
    wall: 4.5
    pressure: 14.2
    stresses: {10000: 79, 100000: 59, 200000: 50}  # an example that we assume, not the standard's table
    reading: oxide
    hours_per_time_unit: 1
