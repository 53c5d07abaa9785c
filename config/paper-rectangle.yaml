# Example 1 of Parsa and Oraizi: a flat top over |u|, |v| <= 0.5, from 10 x 5 wavelengths.
target:
  shape: rectangle
  half_width: [0.5, 0.5]
  transition: [0.1, 0.2]
array:
  layout: grid
  size: [10, 5]
  spacing: 0.5
cases:
  sampled:
    optimize.method: none
  imls:
    optimize: {method: imls, iterations: 49, sll_db: -30, ripple_db: 0.38, max_elements: 100}
