executor: slurm
jobs: 100
# The summary, the plots and the page are made on the submitting host.
local-cores: 2
# A shared file system can take this many seconds to show another node's files.
latency-wait: 120
# Keeps the job's command out of a second shell.
slurm-pass-command-as-script: true
