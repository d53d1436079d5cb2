"""More applied models, made without sight of the diagnostic. They led to two of its rules."""
