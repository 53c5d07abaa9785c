#!/usr/bin/env bash
# Starts a one-machine SLURM that nothing else can reach, runs a command in it, and ends it.
# The default command checks a sweep against a local run. Needs root, and Debian's packages
# slurmctld, slurmd, slurm-client, munge and iproute2.
#
#   sudo scripts/private_slurm.sh [COMMAND...]
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)

if [[ ${1:-} != --inside ]]; then
    ((EUID == 0)) || { echo "Run this as root: it makes namespaces." >&2; exit 1; }
    for program in slurmctld slurmd sbatch munged ip; do
        command -v $program > /dev/null || {
            echo "$program is missing: apt-get install slurmctld slurmd slurm-client munge iproute2" >&2
            exit 1
        }
    done
    (($#)) || set -- "$root/.venv/bin/python" "$root/scripts/check_slurm.py"
    # The daemons listen on every address, so they get a network with only a loopback. Their own
    # process namespace ends them all when the command ends.
    exec unshare --net --mount --uts --pid --fork --kill-child --mount-proc bash "$0" --inside "$@"
fi
shift
(($$ == 1)) || { echo "--inside is for this script's own use." >&2; exit 1; }

ip link set lo up
# getaddrinfo takes a host whose only address is 127.0.0.1 to have no IPv4, and SLURM then stops.
ip address add 127.0.0.2/8 dev lo
hostname localhost
# slurm.conf must be at its default path, because Snakemake's job steps drop SLURM_CONF.
mount -t tmpfs none /etc/slurm
mount -t tmpfs -o mode=755 none /run
state=/run/private-slurm
mkdir -p /run/munge $state/{controller,node}

(umask 077 && head -c 1024 /dev/urandom > $state/munge.key)
munged --key-file $state/munge.key --log-file $state/munged.log --seed-file $state/munged.seed

cat > /etc/slurm/slurm.conf << CONF
ClusterName=private
SlurmctldHost=localhost
SlurmUser=root
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldLogFile=$state/slurmctld.log
SlurmdLogFile=$state/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
MinJobAge=3600
ReturnToService=2
SlurmdParameters=config_overrides
NodeName=localhost CPUs=$(nproc --all) RealMemory=$(awk '/MemTotal/ {print int($2 / 1024 * 0.9)}' /proc/meminfo)
PartitionName=main Nodes=localhost Default=YES MaxTime=INFINITE State=UP
CONF
slurmctld
slurmd

while ((SECONDS < 60)); do
    if [[ $(timeout 5 sinfo --noheader --format=%t 2> /dev/null) == idle ]]; then
        "$@"
        exit
    fi
    sleep 1
done
echo "SLURM did not start." >&2
tail $state/*.log >&2
exit 1
