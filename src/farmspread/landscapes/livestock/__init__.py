"""Farms from rasters of animals."""
