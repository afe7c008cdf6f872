"""Known DAGs."""
