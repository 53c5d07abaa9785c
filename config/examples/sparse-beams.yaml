# A search beam and a narrower one off to the side, from the same 60 of 144 sites.
name: sparse-beams
frequency: 10 GHz
array:
  count: 12
element:
  kind: cos
optimize:
  max_elements: 60
  max_drr: 20 dB
  ripple_db: 1
  sll_db: -20
modes:
  search:
    target: {shape: disk, radius: 14 deg, edge: 15}
  track:
    target: {shape: pencil, center: {azimuth: 20}, edge: 17}
