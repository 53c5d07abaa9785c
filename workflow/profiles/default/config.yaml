# pccs holds a lock of its own, which dies with its owner, and the store keeps no partial result.
nolock: true
rerun-incomplete: true
# The store's keys already follow settings, inputs and code.
rerun-triggers: mtime
keep-going: true
# Each rule hands its work to a process that pccs forks, so a thread is enough to wait for it.
force-use-threads: true
scheduler: greedy
