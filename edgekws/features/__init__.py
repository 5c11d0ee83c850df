"""After `audio`: samples become frames of log-mel bands or cepstra, for the acoustic model."""
