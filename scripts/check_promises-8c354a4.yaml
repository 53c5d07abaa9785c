# What check_promises.py runs with the first release and with today's code: every layout, target,
# source, element and method of that release. Never change it to suit later code.
name: promises
frequency: 3 GHz
target: {shape: disk, radius: 0.35, center: [0.1, -0.15], transition: 0.15}
array: {size: [5, 4]}
optimize: {method: none}
cases:
  grid-rectangle:
    target: {shape: rectangle, half_width: [0.4, 0.3]}
    array: {size: [0.5 m, 0.4 m], sampling: cell}
    band: 10%
  triangular-ellipse:
    target: {shape: ellipse, half_width: [0.4, 0.3], slope: {kind: cosecant}, center: [0, 0.45]}
    array: {layout: triangular, outline: circle, spacing: 0.55}
    element: {kind: cos, q: 0.5}
  rings-annulus:
    target: {shape: annulus, inner: 0.2, outer: 0.55, center: [0, 0], transition: 0.08}
    array: {layout: rings, radius: 4, center_element: true}
  file-pencil:
    target: {shape: pencil, center: {theta: 15, phi: 40}}
    array: {layout: file, file: inputs/station.csv}
    source: {kind: uniform}
    frequency: 70 MHz
  gauss-polygon:
    target: {shape: polygon, vertices: [[-0.4, -0.3], [0.5, -0.2], [0, 0.6]], transition: 0.1}
    array: {nodes: gauss}
    element: {kind: file, file: element.ffd}
  jittered-beams:
    target:
      replace: true
      beams:
        - {shape: disk, radius: 0.25, center: [-0.4, 0.1], slope: {kind: isoflux, altitude_km: 800}}
        - {shape: disk, radius: 0.2, center: [0.4, 0.3], level_db: -3}
      keep_out: [{shape: disk, radius: 0.1, center: [0, -0.6], level_db: -15, name: south}]
      transition: 0.1
    array: {jitter: 0.2, seed: 3}
  listed-taylor:
    target: {shape: pencil, transition: 0.3}
    array: {replace: true, x: [-1.6, -1, -0.5, 0, 0.5, 1.1], y: [-1, -0.4, 0, 0.5, 1]}
    source: {kind: taylor, sll_db: -25, nbar: 3}
    tolerance: {trials: 5, phase_deg: 5}
  currents:
    target: {shape: pencil, transition: 0.5}
    array: {replace: true, layout: file, file: currents.csv}
    source: {kind: file, file: currents.csv}
  footprint:
    target:
      {replace: true, shape: footprint, file: inputs/islands.geojson, longitude: 15 W, transition: 0.012}
    array: {size: 48, spacing: 3}
    element: {kind: cos, q: 20}
  mask:
    optimize: {method: mask, sll_db: -18, ripple_db: 2, iterations: 200}
    hardware: {phase_bits: 6}
  imls: {optimize: {method: imls, sll_db: -18, ripple_db: 2, iterations: 20}}
  ift: {optimize: {method: ift, sll_db: -18, iterations: 20}}
  nelder-mead: {optimize: {method: nelder-mead, sll_db: -10, iterations: 20}}
  minimax: {optimize: {method: minimax, ripple_db: 2}, array.size: 3, target.transition: 0.2}
