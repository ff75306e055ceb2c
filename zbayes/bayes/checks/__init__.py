"""Checks of a posterior: against the data, and against its priors."""
