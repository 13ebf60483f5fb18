# Mityushov's case with the middling scatter: alpha1 = 0.3, lambda = 30. Time is in design lives.
# Like elements and exact readings, four each, up to about 40% of the life.
version: 1
elements: 2000
inspections: {age: 0.4, count: 4}
parameters:
  wear:
    f1: {law: constant, rate: 0.3}
    f2: {size: 0.03333333333333333, spacing: 0.05}  # size = 1 / lambda
