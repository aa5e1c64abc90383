"""Compiled code: arrays in, arrays out. It knows no files, frames or settings classes."""
