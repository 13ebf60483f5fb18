# For configs/cases/piping-register.csv. The stress is an example: take yours from the design code.
wall:
  unit: mm
  pipe: {pressure: "Design pressure, MPa", diameter: "OD, mm", stress: 118, structural_minimum: 2.8}
