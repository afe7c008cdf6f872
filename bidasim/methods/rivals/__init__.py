"""Structure learners that others wrote, as `_target_`s for a method's `cpdag:` or `dags:`."""
