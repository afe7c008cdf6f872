"""Comparisons of any methods on any networks."""
