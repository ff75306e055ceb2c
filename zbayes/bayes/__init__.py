"""Priors, the PyMC model, samplers and posterior summaries."""
