"""The full-model posterior: DAGs with drawn tables, and the intervention tables that they imply."""
