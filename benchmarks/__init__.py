"""Long studies and timings. Run one from the checkout with `python -m benchmarks.NAME`."""
