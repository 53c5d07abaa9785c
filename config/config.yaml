# A flat-topped beam from concentric rings: what aperture, spacing, effort and pruning each buy.
name: default
target:
  shape: disk
  radius: 15 deg
  edge: 10
array:
  layout: rings
  radius: 4.5
  center_element: true
  min_spacing: 0.5
optimize:
  sll_db: -25
  ripple_db: 1
cases:
  imls: {optimize.method: imls}   # stops at the goals
  mask: {optimize.method: mask, optimize.objective: sidelobes}   # goes on lowering the sidelobes
sweep:
  array.radius: [3, 4.5, 6]
  array.spacing: [0.5, 0.6, 0.7]
  optimize.iterations: [15, 150, 1500]
  optimize.prune_threshold: [0, 0.04, 0.08]
