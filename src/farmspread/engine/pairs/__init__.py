"""Counting pairs of farms by distance, and moving farms until the counts meet a target."""
