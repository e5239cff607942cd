# A large study: snakemake --cores all --configfile config/large.yaml
samples: 1000000
runs: 20000
