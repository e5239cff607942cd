# snakemake --profile workflow/profiles/slurm --configfile config/large.yaml
# Needs snakemake-executor-plugin-slurm. Add slurm_account and slurm_partition under
# default-resources if your cluster has no default.
executor: slurm
jobs: 100
latency-wait: 30
default-resources:
  mem_mb: 1000
  runtime: 10
# Shards are submitted one by one. Tables and figures take about a second each, so they share jobs.
group-components:
  small: 20
