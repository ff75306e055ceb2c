"""One baseline a file, with the families built on it."""
