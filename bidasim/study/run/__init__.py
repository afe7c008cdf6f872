"""Running a plan on Dask, each method in a sandbox."""
