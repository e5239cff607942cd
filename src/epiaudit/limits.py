"""Limits on input, far above real use, so that a runaway file is refused in seconds."""

FILE_BYTES = 5_000_000
NESTING = 60
YAML_VALUES = 200_000  # counted after aliases are expanded
EXPRESSION_CHARACTERS = 20_000
EXPONENT = 1000
EXPANDED_TERMS = 100_000  # of one expression, with definitions and powers written out
COMPARTMENTS = 1000
GROUPED_TERMS = 1_000_000  # of a model, written out for every member of its groups
GRID_POINTS = 2_000_000
SAMPLES = 100_000_000
WORKBOOK_BYTES = 50_000_000  # unpacked
