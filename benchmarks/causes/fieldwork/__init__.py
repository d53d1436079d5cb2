"""Models of applied fields, made without sight of the diagnostic. They led to some of its rules."""
