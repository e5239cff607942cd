"""Whether the declared units balance."""
