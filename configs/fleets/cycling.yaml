# A plant moved from base load to cycling: in the latest interval the load rose by a fifth and the starts doubled.
# Time is in operating hours. The rates are invented.
version: 1
elements: 50
inspections: {age: [80000, 120000], count: 8, jitter: 0.3}
horizon: 25000
load: {median: 1, spread: 0.08, variation: 0.1}
starts: {rate: 0.002, spread: 0.3, variation: 0.4}
duty_change: {load: 1.2, starts: 2, intervals_ago: 1}
parameters:
  wall:
    unit: mm
    initial: 20
    limit: 16
    initial_scatter: 0.02
    f1: {law: constant, rate: 2.4e-6, load_exponent: 2, time_per_start: 150}
    f2: {size: 0.0018, spacing: 3000, load_exponent: 2, draws_per_start: 0.05}
    spread: 0.25
    gauge: {noise: 0.04, resolution: 0.01}
