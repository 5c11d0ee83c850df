"""On top of `matching`: where an example occurs in recordings, what two share, and whether two are alike."""
