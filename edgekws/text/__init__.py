"""Beside the signal's path: spellings become phones for `acoustic`, and phrases become graphs for `decoder`."""
