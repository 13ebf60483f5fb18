"""`monte-carlo`: a two-parameter curve with normal coefficients."""
