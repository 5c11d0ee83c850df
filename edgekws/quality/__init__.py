"""Measure how well a vocabulary works: on its own takes, or on other recordings."""
