# A satellite terminal with the most gain that keeps under an off-axis envelope.
name: satellite-terminal
target:
  shape: pencil
  edge: 5.5              # so that the first lobe counts as a sidelobe
  envelopes:
    - name: off_axis
      unit: dBi
      scale: log         # 29 - 25 log θ from 6° to 48°, and -10 dBi beyond
      upper: [[6, 9.546], [48, -13.031], [48, -10], [90, -10]]
array:
  count: 32
  spacing: 0.5
  outline: circle
element:
  kind: cos
