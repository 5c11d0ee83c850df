"""Beneath the signal's path: errors, names, safe files, YAML, and the detection that the path ends in."""
