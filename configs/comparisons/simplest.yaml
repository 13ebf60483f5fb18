# Mityushov's simplest case, in which the exact answer is known: like elements, a constant rate, exact readings.
version: 1
fleet:
  elements: 500
  inspections: {age: [0.25, 1.1], interval: 0.08, jitter: 0.5, missed: 0.1}
  parameters:
    wear:
      f1: {law: constant, rate: 0.3}
      f2: {size: 0.03333333333333333, spacing: 0.05}
