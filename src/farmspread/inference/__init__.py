"""From the record of an outbreak to its likelihood, its parameters and its present state."""
