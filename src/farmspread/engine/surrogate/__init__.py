"""Placing the farms of a release within their cells."""
