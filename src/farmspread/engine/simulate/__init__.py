"""The one event loop, and everything that happens inside it."""
