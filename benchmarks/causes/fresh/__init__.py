"""Held-out applied models, made without sight of the diagnostic."""
