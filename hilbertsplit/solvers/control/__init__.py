"""The engines for `LinearControl`, which keep the states as unknowns."""
