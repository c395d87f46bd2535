# The profile for Snakemake 8 and later, which prefer it to config.yaml. It needs the package
# snakemake-executor-plugin-cluster-generic. Add your partition or account to sbatch.
# It was checked against the source of both, but has not been run.
executor: cluster-generic
cluster-generic-submit-cmd: >-
  sbatch --parsable --job-name=coelute --cpus-per-task={threads} --mem={resources.mem_mb}
  --time={resources.runtime} --output=work/slurm-%j.log
cluster-generic-status-cmd: status.sh
cluster-generic-cancel-cmd: scancel
default-resources: {mem_mb: 2000, runtime: 1h}
set-resources:
  fit: {mem_mb: 16000, runtime: 4h}
  quantify: {mem_mb: 8000, runtime: 4h}
  collect: {mem_mb: 16000, runtime: 4h}
jobs: 200
latency-wait: 60
keep-going: true
rerun-incomplete: true
