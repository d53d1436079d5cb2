"""A held-out set of applied models, made without sight of the diagnostic."""
