"""Sample until the intervals are narrow enough."""
