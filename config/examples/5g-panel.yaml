# A base station's panel of subarrays: a 65-degree broadcast beam, and a codebook of traffic beams.
name: 5g-panel
frequency: 3.5 GHz
array:
  count: [8, 12]
  spacing: [0.5, 0.6]
  subarray: [1, 3]
  subarray_steer: {elevation: -6}
element:
  kind: 3gpp
hardware:
  phase_bits: 6
  attenuator_step_db: 0.5
optimize:
  sll_db: -15
modes:
  broadcast:
    target:
      shape: sector
      azimuth: [-32.5, 32.5]
      elevation: -6
      edge: {azimuth: 27.5, elevation: 10}
    optimize: {ripple_db: 3}
  traffic:
    target:
      shape: pencil
      edge: {azimuth: 22, elevation: 10}
    steer:
      azimuth: {from: -45, to: 45, step: 15}
      elevation: -6
