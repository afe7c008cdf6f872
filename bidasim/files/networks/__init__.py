"""Network files. `formats` tells which one a file is in, and each format's module fills in an `Outline`."""
