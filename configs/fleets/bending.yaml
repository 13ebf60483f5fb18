# Wear that quickens with age, at rates that differ between elements, read by a noisy gauge.
# Time is in design lives. A straight line through the last reading promises far too much here.
version: 1
elements: 500
inspections: {age: [0.25, 0.9], interval: 0.08, jitter: 0.5, missed: 0.1}
parameters:
  wear:
    f1: {law: crack, rate: 0.7, exponent: 3, growth: 4}
    f2: {size: 0.006, spacing: 0.05}
    spread: 0.3
    gauge: {noise: 0.01}
