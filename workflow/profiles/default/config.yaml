# pccs holds a lock of its own, which dies with its owner, and the store keeps no partial result.
nolock: true
rerun-incomplete: true
# The store's keys already follow settings, inputs and code.
rerun-triggers: mtime
keep-going: true
scheduler: greedy
