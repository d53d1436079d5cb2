"""From selected draws to numbers: screening, estimating, and running that over many scalars."""
