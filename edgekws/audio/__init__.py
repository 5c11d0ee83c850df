"""The start of the signal's path: microphones, files and pipes become 16 kHz mono samples."""
