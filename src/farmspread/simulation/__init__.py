"""Prepares a landscape, spreads replicates over workers and gathers the outcome."""
