"""What a project declares: its config, papers and claims. Quick to import."""
