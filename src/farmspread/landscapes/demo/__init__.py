"""Nowhereshire, the fictional county of the demo and the samples."""
