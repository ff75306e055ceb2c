"""Choosing the candidates, fitting them and giving each its weight."""
