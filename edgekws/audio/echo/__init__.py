"""Take the device's own sound out of what its microphone hears."""
