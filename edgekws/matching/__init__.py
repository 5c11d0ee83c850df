"""Where, and how well, two utterances say the same."""
