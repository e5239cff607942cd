"""Compare what a rebuild makes with what was stored, allowing for another machine."""
