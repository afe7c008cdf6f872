"""A results folder: its pieces and its records."""
