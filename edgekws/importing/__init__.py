"""Grammars that were written for other tools: each reader gives trees, which become phrases in settings.yaml."""
