"""What the signal's path listens for: the user's takes, texts and settings, and their word models."""
