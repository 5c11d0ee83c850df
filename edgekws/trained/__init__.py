"""The stages that `edgekws train` fits, as they run: features, states and their costs. Needs only numpy."""
