"""Applied models, made without sight of the diagnostic and held out to test it."""
