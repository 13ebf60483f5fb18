# The gas branch of Elagina and others, with valves of steel 20Kh13. Ages are in years.
version: 1
name: Gas branch
years: 10

indicators:
  # Yield over ultimate strength: (s_y + c*t + e*t^2) / (s_u + a*t + b*t^2).
  # Elagina and others omit the coefficients; these reproduce their table 2.
  ageing-A:
    formula: {numerator: [216, 0.222073, 0.019853], denominator: [362, 0.4779, 0.0046703]}
    limit: 0.9
  ageing-B:
    formula: {numerator: [196, 0.237626, 0.019036], denominator: [314, 0.56251, 0.005922]}
    limit: 0.9
  # Corrosion rate in g/m2/h, by age.
  corrosion:
    values: {0: 0.087, 10: 0.09129, 20: 0.09566, 30: 0.1, 40: 0.10433}
  # From leakage, by cycles of opening and closing.
  leakage-20Kh13:
    per_year: 50
    probabilities: {500: 0.95, 1000: 0.89, 1500: 0.84, 2000: 0.79, 2500: 0.74}
  leakage-12Kh18N9T:
    per_year: 50
    probabilities: {500: 0.95, 1000: 0.91, 1500: 0.86, 2000: 0.81, 2500: 0.77}

components:
  pipe:
    unit: km
    groups:
      buried-10: {size: 23.1, age: 10, indicators: [ageing-A, corrosion]}
      buried-20: {size: 13.2, age: 20, indicators: [ageing-A, corrosion]}
      buried-30: {size: 54.1, age: 30, indicators: [ageing-A, corrosion]}
      above-10: {size: 1.7, age: 10, indicators: [ageing-A]}
      above-20: {size: 9.2, age: 20, indicators: [ageing-A]}
      above-30: {size: 13.8, age: 30, indicators: [ageing-A]}
  valves:
    groups:
      buried-10: {size: 5, age: 10, indicators: [leakage-20Kh13]}
      buried-20: {size: 12, age: 20, indicators: [leakage-20Kh13]}
      buried-30: {size: 23, age: 30, indicators: [leakage-20Kh13]}
      above-10: {size: 11, age: 10, indicators: [leakage-20Kh13]}
      above-20: {size: 7, age: 20, indicators: [leakage-20Kh13]}
      above-30: {size: 7, age: 30, indicators: [leakage-20Kh13]}

# The first three are Elagina's, who gives no costs: these, and the last two measures, are made up.
measures:
  renew 30-year pipe: {cost: 340, renew: true, groups: [pipe/buried-30, pipe/above-30]}
  renew 30-year valves: {cost: 12, renew: true, groups: [valves/buried-30, valves/above-30]}
  renew both:
    cost: 345
    renew: true
    groups: [pipe/buried-30, pipe/above-30, valves/buried-30, valves/above-30]
  renew all valves in 12Kh18N9T:
    cost: 32
    renew: true
    groups: [valves]
    swap: {leakage-20Kh13: leakage-12Kh18N9T}
  protect buried pipe: {cost: 20, groups: [pipe], pace: {corrosion: 0.5}}
