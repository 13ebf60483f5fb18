# A plant's register of wall thickness, in millimetres and years. The values are the defaults.
# A spread is the standard deviation of a logarithm. A pair is the ends of a uniform range.
version: 1
circuits: 6             # this key marks the file as a register
locations: [8, 25]      # in each circuit
surveys: 3
interval: 4             # between surveys
first_age: [6, 18]      # of a circuit, at the first survey
minimum: [0.6, 0.85]    # a circuit's limit, over its nominal wall
rate: 0.025             # of the median circuit
circuit_spread: 0.9     # of the circuits' rates
location_spread: 0.5    # of the rates within a circuit
scatter: 0.035          # standard deviation of the walls as built, over nominal
fittings: 0.2           # their share of the locations
fitting_excess: 0.15    # their mean extra thickness, over nominal
hot_spots: 0.08         # their share; half begin on some later day
hot_factor: 6           # the median rate that a hot spot adds, over its circuit's
noise: 0.1              # standard deviation of a reading
survey_bias: 0.05       # and of the error that a whole survey shares
resolution: 0.05        # readings are rounded to a multiple of this
renewals: 0.02          # the share renewed after each survey, besides those found at the limit
