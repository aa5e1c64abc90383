"""One file for each control measure. `listing.py` says what such a file may hold."""
