# A round reflectarray of 3-bit cells, lit by an offset horn, with a flat beam from phases alone.
name: reflectarray
frequency: 28 GHz
target:
  shape: disk
  radius: 12 deg
  center: {azimuth: 15}
  edge: 12
array:
  count: 20
  outline: circle
element:
  kind: cos
  q: 0.5                 # a cell takes what falls on its projected area
hardware:
  space_feed:
    position: [-25 mm, 0, 80 mm]
    q: 6
  phase_only: true
  phase_bits: 3
  element_power: 1 W     # the horn's
optimize:
  sll_db: -15
  ripple_db: 2
