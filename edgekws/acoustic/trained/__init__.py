"""The acoustic models that `edgekws train` fits, as they run: states and their costs. Needs only numpy."""
