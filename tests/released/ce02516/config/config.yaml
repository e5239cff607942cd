# yaml-language-server: $schema=schemas/config.json
# README.md in this folder explains every key. Override one with, say, --config seed=2.

# papers: [gonorrhea_education]   # by default, every folder in papers/
seed: 1
solver: {rtol: 1e-10, atol: 1e-18}
figures: {formats: [png, pdf], dpi: 150, font_size: 10}

samples: 20000 # parameter sets in an uncertainty study
runs: 1000 # stochastic runs for each point
draws: 2000 # tries in the search for a counterexample
algebra_seconds: 30 # for one claim, before it falls back to sampling
