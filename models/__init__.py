"""Offline training. Nothing here is imported while listening."""
