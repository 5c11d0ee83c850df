"""Who spoke: two models of a voice, their fusion, and the check that a recognizer makes with them."""
