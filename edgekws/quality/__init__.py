"""On top of `recognition`: measure how well a vocabulary, a microphone and the back ends work."""
