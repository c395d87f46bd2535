#!/usr/bin/env bash
# Tells Snakemake how a job fares; without this it waits for ever for one that Slurm has killed.
job=${1%%;*}
# The controller forgets finished jobs after a while, and not every cluster keeps accounts.
state=$(squeue --noheader --states=all --jobs="$job" --format=%T 2>&1)
if [[ -z $state || $state == *"Invalid job id"* ]]; then
    state=$(sacct --noheader --allocations --parsable2 --jobs="$job" --format=State 2>/dev/null)
fi
case $state in
COMPLETED*) echo success ;;
"" | BOOT_FAIL* | CANCELLED* | DEADLINE* | FAILED* | NODE_FAIL* | OUT_OF_MEMORY* | PREEMPTED* | TIMEOUT*)
    echo failed
    ;;
*) echo running ;; # also while the controller does not answer
esac
