"""Read models and formulas from LaTeX. Nothing is run, and nothing ambiguous is guessed.

A file goes through `source`, `stretches`, `markup`, `statements`, `systems`, `definitions` and
`draft`, in that order. `symbols` and `expressions` read the mathematics itself.
"""
