# An existing design, measured from its positions and weights alone: pccs finds the beam.
name: existing-design
frequency: 9.6 GHz
array:
  layout: file
  file: existing-design.csv
source:
  kind: file
  file: existing-design.csv   # made up: a Taylor taper on steps of 0.5 dB and 6 bits
element:
  kind: cos
hardware:
  element_power: 2 W          # at the strongest element, for the EIRP
optimize:
  method: none
