"""Classical estimators, and the search along lam that they and the samplers share."""
