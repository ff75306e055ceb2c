"""Observations: the `Data` container, the bundled data sets and file reading."""
