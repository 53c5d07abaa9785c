# A pccs study. `pccs check` validates it and `pccs run` computes it.
# `pccs init --example list` names studies of other jobs.
# Lengths are in wavelengths unless they have a unit (15 mm), which needs a frequency.
frequency: 10 GHz

target:                   # the beam; a size without `deg` is in direction cosines u and v
  shape: disk             # or sector, pencil, rectangle, ellipse, annulus, polygon, footprint
  radius: 12 deg          # the core, over which ripple and gain count
  edge: 18 deg            # from the core to where sidelobes begin
  center: {azimuth: 6, elevation: 0}

array:
  layout: grid            # or line, triangular, rings, file
  size: 6                 # a length, or [width, height]; `count` gives elements instead
  spacing: 0.5

optimize:
  method: mask            # or annealing, imls, ift, nelder-mead, minimax, none
  sll_db: -25             # goals, each optional; what is left over goes to gain
  ripple_db: 1
  max_drr: 50             # strongest over weakest current

cases:                    # named overrides, crossed with the sweep
  sampled: {optimize.method: none}
  optimized: {}

sweep:                    # any setting: a list, or {from, to, step | count, log}
  array.size: [5, 6, 7]
