#!/usr/bin/env bash
# Runs the cluster workflow through a private Slurm of one node on 127.0.0.1, cancels one of its
# jobs, resumes, and compares the result with the single command's. The daemons are plain processes
# of the calling user, keep their files in a temporary folder, and end with this script.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${COELUTE_BUILD:-$root/build}
# shellcheck source=scripts/packages.sh
source "$root/scripts/packages.sh"
need slurm
PATH=$PATH:/usr/sbin

# With NoInAddrAny the daemons listen on the address of the host's name, and on no other.
address=$(python3 -c 'import socket; print(socket.gethostbyname(socket.gethostname()))')
if [[ $address != 127.* ]]; then
    echo "The host's name stands for $address; this test runs only where that is loopback." >&2
    exit 1
fi

folder=$(mktemp -d)
chmod 755 "$folder" # munged wants the way to its socket open
export SLURM_CONF=$folder/slurm.conf
processes=()

finish() {
    local status=$? i
    [[ $status == 0 ]] || tail -n 20 "$folder"/*.log >&2 || true
    [[ ${#processes[@]} -lt 3 ]] || timeout 10 scancel --me || true
    for ((i = ${#processes[@]} - 1; i >= 0; i--)); do
        kill "${processes[i]}" 2>/dev/null || true
        wait "${processes[i]}" || true
    done
    rm -rf "$folder"
}
trap finish EXIT

# start COMMAND...: runs a daemon until the script ends.
start() {
    "$@" >"$folder/$1.log" 2>&1 &
    processes+=($!)
}

# await COMMAND...: waits up to a minute for it to succeed.
await() {
    local deadline=$((SECONDS + 60))
    until "$@"; do
        ((SECONDS < deadline)) || { echo "Timed out waiting for: $*" >&2 && return 1; }
        sleep 0.2
    done
}

free_port() {
    python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])'
}

node_is_idle() { [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]]; }
job_is_waiting() { [[ -n $(squeue --noheader --states=pending) ]]; }

workflow() {
    snakemake --snakefile "$root/pipelines/cluster/Snakefile" \
        --profile "$root/pipelines/cluster/slurm" --set-threads fit=2 collect=2 \
        --config inputs='raw/*.mzXML' coelute="$build/host/coelute" "$@"
}

cat >"$SLURM_CONF" <<CONF
ClusterName=coelute
SlurmctldHost=$(hostname --short)($address)
SlurmctldPort=$(free_port)
SlurmdPort=$(free_port)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$folder/munge.socket
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0
NodeName=node NodeHostname=$(hostname --short) NodeAddr=$address CPUs=2 RealMemory=16000
PartitionName=main Nodes=node Default=YES State=DOWN
CONF

cd "$folder"
mkdir state spool
mungekey --create --keyfile=munge.key
start munged --foreground --key-file="$folder/munge.key" --socket="$folder/munge.socket" \
    --pid-file="$folder/munge.pid" --seed-file="$folder/munge.seed"
await test -S munge.socket
start slurmctld -D
start slurmd -D -N node
await node_is_idle

"$build/tools/simulate/coelute-simulate" -o raw --runs 4 --ms2 1
mv raw/run2.mzXML "raw/run 2 'é' \$(false) {x}.mzXML"

echo "A cancelled job must stop the workflow before the fit."
workflow >first.log 2>&1 &
first=$!
processes+=("$first")
await job_is_waiting # the partition is still down
scancel "$(squeue --noheader --format=%i | sed -n 1p)"
scontrol update PartitionName=main State=UP
if wait "$first" || [[ -e results/warps.csv ]]; then
    echo "It did not." >&2
    exit 1
fi
unset 'processes[-1]'

echo "The workflow must resume with that job, and give the single command's result."
workflow --groups retime=retime --group-components retime=2 --cores 2 >second.log 2>&1
[[ $(grep -c '^rule pick:' second.log) == 1 ]]
"$build/host/coelute" align --quiet -o single raw/*.mzXML
for table in warps links features quantities groups samples; do
    cmp "single/$table.csv" "results/$table.csv"
done
diff -r single/aligned results/aligned
echo "Passed, with $(squeue --noheader --states=completed | wc -l) completed jobs."
