"""From a config to a grid of runs, and what each result depends on."""
