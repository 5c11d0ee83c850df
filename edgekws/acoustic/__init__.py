"""Between `features` and `decoder`: a model turns frames into the costs of states, and takes into word models."""
