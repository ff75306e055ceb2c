"""Fits of one family, and their comparison."""
