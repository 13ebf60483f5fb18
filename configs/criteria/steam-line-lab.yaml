# The four criteria of a steam line, as a metal laboratory records them in configs/cases/steam-line-lab.csv.
# Every number here and there is made up: take yours from your own standard. A limit is the first inadmissible value.
strain:
  unit: "%"
  diameters: {D hor: D0 hor, D vert: D0 vert}  # each plane's diameter, and its baseline
  by: Kind
  limit: {straight: 1.4, bend: 0.9}
wall: {unit: mm, by: Kind, initial: 32, limit: {straight: 26, bend: 25}}
ovality: {unit: "%", ovality_from: [D max, D min], limit: [1.5, 7]}  # too round, or too flat
microstructure: {unit: grade, initial: 1, limit: 5, step: 1}
# An inadmissible defect needs no entry: it comes from the column `Defect`.
