"""One row's log-likelihood (censoring, truncation, zeros, cure) and the model around it."""
