"""The mathematics: every formula once, for NumPy and PyTensor alike."""
