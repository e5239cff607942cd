# Snakemake applies this by itself, and looks for it only beside the Snakefile.
scheduler: greedy # the default starts a solver between jobs, which takes longer than most of them
rerun-incomplete: true # redo what a killed run left unfinished
cores: all
