"""The road network and distances on it."""
