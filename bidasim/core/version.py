"""The version of bidasim."""

__version__ = "0.2.0"
