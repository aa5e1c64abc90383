"""Where an outbreak stands today, worked out from a line list, a fit and a forecast."""
