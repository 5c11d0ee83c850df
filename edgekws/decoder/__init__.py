"""After `acoustic` in the signal's path: the costs of states become words, by a search through a graph."""
