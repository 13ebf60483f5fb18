# The network as Mityushov gives it: one linear output, taught by the fleet's own histories alone.
# It forecasts a point with no band, and needs many elements, some of them worn to near the limit.
version: 1
output: single
cases: {simulated: 0, own: 50}
