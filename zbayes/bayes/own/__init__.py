"""Answers from a user's own PyMC model."""
