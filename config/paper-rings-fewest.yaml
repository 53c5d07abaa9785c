# Example 2 of Parsa and Oraizi from as few elements as hold its published figures. Takes minutes.
target:
  shape: annulus
  inner: 0.1
  outer: 0.3
  transition: 0.03
array:
  layout: rings
  radius: 20
  spacing: 0.5
  counts: paper
cases:
  fewest:
    optimize:
      objective: elements
      move_elements: true
      sll_db: -23.3
      ripple_db: 0.12
      max_drr: 117.52
      # The gain of the IMLS design. Without it, the last few elements are saved at over a dB.
      min_gain_dbi: 10.4
