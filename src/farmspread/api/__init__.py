"""The public verbs: each takes paths or frames, runs a study and returns a result."""
