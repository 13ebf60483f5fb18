# How wearcast reads these tables; give it as --layout. Columns are found by their headers, in any order.
# A column that is `unused` is still checked for readings and limits; one that is `ignored` is not.
# Roles: element, time, date, commissioned, value, parameter, initial, limit, horizon, group, load, defect,
#   system, renewed, starts, future_load, future_starts, max_interval, piping_class, next_inspection,
#   time_of_day, covariate, criterion, ignored, unused, unknown
version: 1
options:
  criteria:
    wall:
      initial: 10
      limit: 6
    strain:
      initial: 0
      limit: 1.5
  commissioned: '2000'
tables:
- file: register.csv
  date_order: day-first
  usual_decimal: comma
  columns:
    Strang: {role: element}
    Stelle: {role: element}
    Datum: {role: date}
    Wanddicke: {role: value, parameter: [wall]}
    Dehnung: {role: value, parameter: [strain]}
    Grenze: {role: limit, parameter: [strain]}
    t-min: {role: limit, parameter: [wall], source: guess}
    Zq: {role: ignored}
- file: side wall 2020.csv
  usual_decimal: point
  dated: true
  map: tubes
  columns:
    Elevation: {role: element, source: guess}
    Tube 1: {role: value, parameter: [wall], time: file}
    Tube 2: {role: value, parameter: [wall], time: file}
