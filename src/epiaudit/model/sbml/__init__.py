"""Read and write SBML."""
