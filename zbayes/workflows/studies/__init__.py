"""Measuring the methods: on unseen years, and on known truths."""
