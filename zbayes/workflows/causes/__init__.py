"""Known causes of failure: a fit for each, and the unit that fails by the first of them."""
