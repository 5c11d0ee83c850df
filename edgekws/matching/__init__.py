"""A branch after `acoustic`: where, and how well, two utterances say the same."""
