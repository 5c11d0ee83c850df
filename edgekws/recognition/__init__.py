"""The whole of the signal's path, joined up: audio goes in, and a vocabulary's detections come out."""
