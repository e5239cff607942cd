"""What the Snakemake rules call: planning jobs, and running them."""
