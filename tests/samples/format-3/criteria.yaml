# Rejection criteria for a steam line. A limit is the first inadmissible value.
# The fourth criterion, an inadmissible defect, comes from the `defect` column of the inspections.
strain: {initial: 0, limit: 1.5, unit: "%"}  # residual strain of straight pipe in creep
wall: {initial: 20, limit: 17, unit: mm}  # an example: give your own nominal and least allowed wall
microstructure: {initial: 1, limit: 5, unit: grade, step: 1}  # no worse than grade 4 on the standard scale
