"""Validated, immutable data: farms, cells, scenarios."""
