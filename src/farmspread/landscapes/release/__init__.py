"""Farms to a release that hides them, and from a release to surrogate farms."""
