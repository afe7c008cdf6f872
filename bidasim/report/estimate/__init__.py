"""The report on one user's table."""
