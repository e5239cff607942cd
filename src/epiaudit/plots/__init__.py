"""From tables to figures. Nothing here solves anything."""
