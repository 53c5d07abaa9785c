# A steered flat top from an irregular station whose positions come from a file.
name: irregular
target:
  shape: disk
  radius: 0.35
  center: {theta: 15, phi: 45}
  transition: 0.18
array:
  layout: file
  file: inputs/station.csv
element:
  kind: cos
  q: 0.5
optimize:
  sll_db: -25
  ripple_db: 1
cases:
  sampled: {optimize.method: none}
  mask: {optimize.method: mask}
sweep:
  frequency: [70 MHz, 85 MHz, 100 MHz]
