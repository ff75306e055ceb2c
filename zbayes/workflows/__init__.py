"""Whole jobs over the two kinds of fit."""
