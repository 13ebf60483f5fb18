# The steam lines of a power unit, with all four rejection criteria. Time is in operating hours.
# The limits on strain and grade are those quoted by Mityushov; the rates are invented.
version: 1
elements: 120
prefix: SL-
systems: [main-steam-A, main-steam-B, hot-reheat]
groups:
  straight: {share: 5, speed: 0.85}
  bend: {share: 3, speed: 1.2}
  weld: {share: 2, speed: 1.05}
inspections: {age: [60000, 250000], interval: 25000, jitter: 0.3, missed: 0.08}
horizon: 25000
load: {spread: 0.03, variation: 0.04}
starts: {rate: 0.001, spread: 0.3}
defects: {scale: 700000, shape: 2.5}
correlation: 0.5
parameters:
  strain:
    unit: "%"
    initial: 0
    limit: 1.5
    f1: {law: creep, rate: 2.2e-6, primary: 3, tertiary: 6, load_exponent: 4, time_per_start: 30}
    f2: {size: 0.006, spacing: 15000, load_exponent: 2, draws_per_start: 0.02}
    spread: 0.25
    gauge: {noise: 0.015, campaign_bias: 0.005, resolution: 0.01}
  wall:
    unit: mm
    initial: 20
    limit: 17
    initial_scatter: 0.05
    f1: {law: oxide, rate: 1.2e-6}
    f2: {size: 0.012, spacing: 15000}
    spread: 0.3
    gauge: {noise: 0.06, campaign_bias: 0.02, resolution: 0.1}
  microstructure:
    unit: grade
    initial: 1
    limit: 5
    step: 1
    f1: {law: power, rate: 2.4e-6, exponent: 1.3, load_exponent: 2}
    f2: {size: 0.01, spacing: 20000}
    spread: 0.2
    gauge: {noise: 0.1}
