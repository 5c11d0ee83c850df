"""Fit the stages of edgekws.acoustic.trained to a corpus, as a recipe says. `edgekws train` starts at bundle.train."""
