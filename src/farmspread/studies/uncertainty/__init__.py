"""What follows from not knowing some settings."""
