"""Plots, in matplotlib. Nothing outside this package and the report imports it."""
