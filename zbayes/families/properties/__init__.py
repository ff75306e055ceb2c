"""Moments, ranks, orderings and latent counts, for any family."""
