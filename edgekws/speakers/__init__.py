"""After `decoder` in the signal's path: who said a command, and whether that person may give it."""
