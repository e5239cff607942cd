"""The language of expressions: its spelling, grammar and meaning."""
