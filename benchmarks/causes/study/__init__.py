"""The cases that may be looked at while the diagnostic is written."""
