# What check_promises.py runs with release b39c6bc and with today's code: each kind of design that
# is new in that release. Never change it to suit later code.
name: promises
frequency: 1 GHz
target: {shape: pencil, transition: 0.3}
array: {count: [6, 4]}
optimize: {method: none}
cases:
  line-chebyshev:
    target: {center: [0.2, 0], transition: 0.12}
    array: {replace: true, layout: line, count: 12}
    source: {kind: chebyshev, sll_db: -25}
  line-elliott-stern:
    target: {replace: true, shape: sector, azimuth: [-20, 20], edge: 12}
    array: {replace: true, layout: line, count: 16, sampling: roots}
    source: {kind: elliott-stern, sll_db: -20}
  difference-bayliss:
    target: {difference: azimuth}
    array: {count: 8}
    source: {kind: bayliss, sll_db: -22}
  fan-subarrays:
    target:
      {replace: true, shape: sector, azimuth: [-30, 30], elevation: -6, edge: {azimuth: 25, elevation: 20}}
    array: {count: 6, subarray: [1, 3], subarray_steer: {elevation: -6}}
    element: {kind: 3gpp}
  scanned-failed:
    target: {scan: 15 deg}
    array: {exclude: [3, 10]}
    source: {kind: taylor, sll_db: -22}
    hardware: {element_power: 33 dBm}
  footprint-pointed:
    target:
      replace: true
      shape: footprint
      file: examples/made-up-countries.geojson
      features: {name: Meridia}
      longitude: 20 W
      pointing: center
      pointing_error: 0.15 deg
    array: {replace: true, size: 42, spacing: 3}
    element: {kind: cos, q: 20}
  touchstone:
    array: {count: 2}
    source: {kind: uniform}
    element: {kind: cos, touchstone: ports.s4p}
    band: 10%
  embedded-index:
    array: {replace: true, layout: ports}
    source: {kind: uniform}
    element: {kind: embedded, file: ports.json, polarization: x}
    band: 10%
  embedded-files:
    array: {count: 2}
    source: {kind: uniform}
    element: {kind: embedded, files: "port?.ffd", phase_reference: element, incident_power: 1 W}
    tolerance: {trials: 5, phase_deg: 5}
  moved:
    target: {replace: true, shape: disk, radius: 0.5, transition: 0.25}
    array: {count: 4}
    optimize:
      {method: mask, sll_db: -12, ripple_db: 3, max_elements: 12, move_elements: true, objective: goals, iterations: 60}
  gain:
    optimize: {method: mask, sll_db: -18, objective: gain, max_drr: 20 dB, iterations: 60}
    hardware: {attenuator_step_db: 0.5, attenuator_range_db: 20}
  thinned:
    array: {count: 8}
    optimize: {method: annealing, max_elements: 48, iterations: 200}
    hardware: {uniform: true}
  line-minimax:
    array: {replace: true, layout: line, count: 10}
    optimize: {method: minimax, sll_db: -25}
