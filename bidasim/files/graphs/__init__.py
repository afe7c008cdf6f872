"""Known DAGs. `formats` tells which format a file is in, and that format's module fills in a `Drawing`."""
