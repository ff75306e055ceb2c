"""Deciding, once, what the data are and which rows to fit."""
