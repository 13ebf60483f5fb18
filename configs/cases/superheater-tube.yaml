# Tkachov's superheater tube, of steel 12Kh1MF. Lengths in mm, pressure and stress in MPa, times in hours.
version: 1
name: Superheater tube
diameter: 32
wall: 4.5
pressure: 14.2
strength_factor: 1
mill_tolerance: 0.1

# An example that we assume, not the standard's table: take yours from the code for your steel and temperature.
stresses: {10000: 79, 100000: 59, 200000: 50}

# Assumed too. This tube stays at the temperature of those stresses; with --tubes, each tube's own replaces `after`.
temperature_change: {before: 540, after: 540, activation_energy: 200}

# Oxide on both sides together.
readings:
  - {time: 50000, oxide: 0.29}
  - {time: 100000, oxide: 0.45}

# For the code's linear allowance and the design wall. The last three are our assumptions.
medium: steam
near_limiting_temperature: true
design_life: 100000
stock_walls: [3.5, 4, 4.5, 5, 5.5, 6, 7]
