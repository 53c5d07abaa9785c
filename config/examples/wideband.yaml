# A line steered to 40 degrees over a 20% band: phases alone squint, and true-time delays do not.
name: wideband
frequency: 10 GHz
band: 20%
target:
  shape: pencil
  center: {azimuth: 40}
  transition: 0.04
array:
  layout: line
  count: 64
  spacing: 0.45
hardware:
  phase_bits: 6
  attenuator_step_db: 0.5
cases:
  phases:
    source: {kind: taylor}
    optimize: {method: none}
  delays:
    hardware:
      time_delay: 4      # one delay for each four elements
      delay_step: 5 ps
    optimize: {sll_db: -18, max_peak_error: 0.3}
