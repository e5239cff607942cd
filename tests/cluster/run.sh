#!/usr/bin/env bash
# `make test-cluster`: run the workflow on a one-node Slurm on loopback, and compare with a local run.
# Needs root, and Debian's slurm-wlm and munge. All its state is in a scratch folder.
set -euo pipefail
cd "$(dirname "$0")/../.."
export PATH="$PWD/.venv/slurm/bin:$PATH"

for program in munged slurmctld slurmd sbatch; do
  command -v $program >/dev/null || { echo "$program is missing: apt-get install slurm-wlm munge"; exit 1; }
done
[ "$(id -u)" = 0 ] || { echo "Slurm's daemons need root: run this with sudo."; exit 1; }

state=$(mktemp -d)
chmod 755 "$state"
daemons=()
stop() {
  status=$?
  [ $status = 0 ] || find "$state" -name "*.log" ! -path "*/logs/*" -exec tail -n 15 {} +
  timeout 10 scancel --user root 2>/dev/null || true
  kill "${daemons[@]}" 2>/dev/null || true
  wait
  rm -rf "$state"
}
export SLURM_CONF="$state/slurm.conf"
trap stop EXIT

cat >"$SLURM_CONF" <<CONF
ClusterName=epiaudit
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/spool
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0
MinJobAge=43200
NodeName=node NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=64000
PartitionName=main Nodes=node Default=YES State=UP
CONF

# The executor clears SLURM_* before it calls srun, which would then look for another cluster.
mkdir "$state/bin"
printf '#!/bin/sh\nSLURM_CONF="%s" exec "%s" "$@"\n' "$SLURM_CONF" "$(command -v srun)" >"$state/bin/srun"
chmod +x "$state/bin/srun"
PATH="$state/bin:$PATH"

mungekey --create --keyfile "$state/munge.key"
munged --foreground --force --key-file "$state/munge.key" --socket "$state/munge.socket" \
  --pid-file "$state/munged.pid" --seed-file "$state/munged.seed" >"$state/munged.log" 2>&1 &
daemons+=($!)
sleep 1
slurmctld -D >"$state/slurmctld.log" 2>&1 &
daemons+=($!)
slurmd -D -N node >"$state/slurmd.log" 2>&1 &
daemons+=($!)
for _ in $(seq 30); do
  [ "$(sinfo --noheader --format %T 2>/dev/null)" = idle ] && break
  sleep 1
done
sinfo

# The same study, in one shard here and in three on the cluster.
settings=(--config "papers=[${PAPER:-gonorrhea_education}]")
snakemake --cores all --quiet all --directory "$state/local" "${settings[@]}"
snakemake --profile workflow/profiles/slurm --slurm-init-seconds-before-status-checks 5 \
  --slurm-status-command squeue --directory "$state/cluster" "${settings[@]}" shards=3

echo "Slurm ran $(squeue --noheader --states CD | wc -l) jobs."
for folder in results figures report; do
  diff --recursive --brief --exclude shards --exclude manifest.json "$state"/{local,cluster}/$folder
done
echo "The tables, figures and report are identical to those of a local run."
