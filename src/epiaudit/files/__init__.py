"""Read the files that people write: text, YAML and tables."""
