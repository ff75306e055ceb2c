"""Depth and intensity by duration."""
