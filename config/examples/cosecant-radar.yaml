# A search radar's fan beam, whose power falls as csc² of the elevation.
name: cosecant-radar
frequency: 3 GHz
target:
  shape: sector
  azimuth: 0             # one angle makes a fan
  elevation: [5, 40]
  edge: {azimuth: 5.5, elevation: 10}
  slope: {kind: cosecant}
array:
  count: [32, 18]
  tilt: 15               # the face leans back; elevations count from the horizon
element:
  kind: cos
optimize:
  sll_db: -25
  ripple_db: 1
