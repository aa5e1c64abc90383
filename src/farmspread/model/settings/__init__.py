"""The tables of a scenario. Each field's description is its entry in the manual."""
