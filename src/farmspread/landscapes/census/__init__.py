"""From counts by region to farms and their herds."""
