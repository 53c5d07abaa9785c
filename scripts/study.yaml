# The sweep that check_slurm.py and check_kills.py disturb.
name: check
target: {shape: disk, radius: 0.4, transition: 0.15}
array: {size: 5}
optimize: {sll_db: -35, ripple_db: 0.5}
cases:
  imls: {optimize.method: imls}
  mask: {optimize.method: mask}
sweep:
  array.size: [4, 5, 6]
  optimize.iterations: [10, 20, 40, 80]
  optimize.prune_threshold: {from: 0, to: 0.04, count: 5}
