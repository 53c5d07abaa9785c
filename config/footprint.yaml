# A contoured beam from geostationary orbit: what a larger aperture buys over two islands.
name: footprint
frequency: 12 GHz
target:
  shape: footprint
  file: inputs/islands.geojson
  longitude: 15 W
  transition: 0.012
array:
  layout: grid
  spacing: 3             # grating lobes miss the Earth
element:
  kind: cos
  q: 20                  # a horn of 19 dBi, which fits a cell of 3 wavelengths
optimize:
  sll_db: -28
  ripple_db: 1
  max_drr: 100
sweep:
  array.size: [48, 72, 96]
