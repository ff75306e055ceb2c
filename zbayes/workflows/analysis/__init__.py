"""`analyze`: its numbers, its words and its file."""
