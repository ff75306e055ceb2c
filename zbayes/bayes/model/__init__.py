"""A model with its priors: as data, as a NumPy density and as a PyMC model."""
