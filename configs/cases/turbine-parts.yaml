# A unit of three parts with a logged history and a measured factor. All figures are made up.
version: 1
name: Turbine by parts
hours_per_year: 8000
required_survival: 0.85

parts:
  rotor:
    sudden_rate: 1.0e-6
    start_use: {cold: 0.002, warm: 0.0008, hot: 0.0003}
    steady_use: 0.02
    load_correction: {40: 1.25, 60: 1, 80: 1, 100: 1.4}
  bearings:
    sudden_rate: 2.0e-6
    start_use: {cold: 0.0005, warm: 0.0005, hot: 0.0005}
    factors:
      vibration: {law: power, a: 0.003, b: 2}  # a year's use at v mm/s is 0.003 * v^2
  seals:
    start_use: {cold: 0.003, warm: 0.001, hot: 0}
    steady_use: 0.025
    required_survival: 0.8

# Since the last overhaul.
log: turbine-log.csv

# Each year from today.
plan:
  starts: {cold: 4, warm: 10, hot: 30}
  running:
    - {hours: 5000, load: 70, factors: {vibration: 4.2}}
    - {hours: 2000, load: 100, factors: {vibration: 4.8}}
    - {hours: 1000, load: 40, factors: {vibration: 4.5}}
