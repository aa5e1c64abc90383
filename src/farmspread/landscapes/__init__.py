"""Farms to cells and back, and spatial statistics."""
