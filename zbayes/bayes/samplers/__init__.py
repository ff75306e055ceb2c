"""The direct sampler and NUTS."""
