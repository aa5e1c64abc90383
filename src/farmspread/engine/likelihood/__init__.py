"""The likelihood of an observed outbreak, and the imputation of what was not seen."""
