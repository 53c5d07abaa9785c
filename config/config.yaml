# A flat-topped beam from concentric rings: what aperture, spacing, effort and pruning each buy.
name: default
target:
  shape: disk
  radius: 0.35
  transition: 0.1
array:
  layout: rings
  radius: 4
  center_element: true
optimize:
  sll_db: -35
  ripple_db: 0.5
cases:
  imls: {optimize.method: imls}
  mask: {optimize.method: mask}
sweep:
  array.radius: [3.5, 4.5, 6]
  array.spacing: [0.5, 0.67]
  optimize.iterations: [10, 50, 300]
  optimize.prune_threshold: [0, 0.02, 0.06]
