"""Engines for tubes, total variation, obstacles and monotone fits, which need no general programme."""
