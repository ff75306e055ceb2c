"""The families as PyMC distributions, and any data as one observed variable."""
