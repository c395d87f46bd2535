# A profile for Snakemake 7: snakemake --profile THIS_FOLDER. Add your partition or account to sbatch.
cluster: >-
  sbatch --parsable --job-name=coelute --cpus-per-task={threads} --mem={resources.mem_mb}
  --time={resources.runtime} --output=work/slurm-%j.log
cluster-status: status.sh
cluster-cancel: scancel
default-resources: [mem_mb=2000, runtime=60]
set-resources: ["fit:mem_mb=16000", "fit:runtime=240", "quantify:mem_mb=8000",
  "quantify:runtime=240", "collect:mem_mb=16000", "collect:runtime=240"]
jobs: 200
latency-wait: 60
keep-going: true
rerun-incomplete: true
