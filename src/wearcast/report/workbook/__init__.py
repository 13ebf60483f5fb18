"""The report as a workbook, in which the code's rates and life are formulas over the readings."""
