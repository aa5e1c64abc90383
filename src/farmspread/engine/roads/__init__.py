"""Compiled searches on roads, crossings of barriers, and matched resampling."""
