# Mityushov's case with the greatest scatter: alpha1 = 0.1, lambda = 20. Time is in design lives.
# Like elements and exact readings, four each, up to about 40% of the life.
version: 1
elements: 2000
inspections: {age: 0.4, count: 4}
parameters:
  wear:
    f1: {law: constant, rate: 0.1}
    f2: {size: 0.05, spacing: 0.05}  # size = 1 / lambda
