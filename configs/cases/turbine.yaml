# An example for Pasyuk's model. Pasyuk gives no figures, so all of these are ours.
# Resource is -ln(survival). Times are running hours; loads are percent of the rated load.
version: 1
name: Turbine
hours_per_year: 8000
required_survival: 0.85

parts:
  turbine:
    sudden_rate: 2.0e-6  # per hour
    start_use: {cold: 0.002, warm: 0.0008, hot: 0.0003}  # for one start
    steady_use: 0.03  # for a year at the best load
    load_correction: {40: 1.25, 60: 1, 80: 1, 100: 1.4}

# One year of operation.
plan:
  starts: {cold: 4, warm: 10, hot: 30}
  running:
    - {hours: 5000, load: 70}
    - {hours: 2000, load: 100}
    - {hours: 1000, load: 40}
