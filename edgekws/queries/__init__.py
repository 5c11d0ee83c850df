"""Questions about recordings: where an example occurs, what two share, and whether two are alike."""
