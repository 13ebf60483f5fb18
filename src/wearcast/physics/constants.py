"""Physical constants."""

GAS_CONSTANT = 8.314462618e-3  # kJ / (mol K)
ZERO_CELSIUS = 273.15  # K
