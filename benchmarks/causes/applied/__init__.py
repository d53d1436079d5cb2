"""Models as applied statisticians write them, made without sight of the diagnostic."""
