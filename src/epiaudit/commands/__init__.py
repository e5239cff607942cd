"""What the `epiaudit` command does."""
