# Straight wear at unequal rates, read by a gauge whose error is as large as the wear between two inspections.
version: 1
fleet:
  elements: 500
  inspections: {age: [0.25, 1.1], interval: 0.08, jitter: 0.5, missed: 0.1}
  parameters:
    wear:
      f1: {law: constant, rate: 0.7}
      f2: {size: 0.015, spacing: 0.05}
      spread: 0.35
      gauge: {noise: 0.08}
