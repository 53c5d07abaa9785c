# A monopulse: a sum beam and both difference beams from one taper, so that only phases switch.
name: monopulse
frequency: 9.5 GHz
target:
  shape: pencil
  edge: 10
array:
  count: 20
  outline: circle
element:
  kind: cos
optimize:
  share: amplitudes
modes:
  sum:
    optimize: {sll_db: -30}
  azimuth:
    target: {difference: azimuth}
    optimize: {sll_db: -25}
  elevation:
    target: {difference: elevation}
    optimize: {sll_db: -25}
