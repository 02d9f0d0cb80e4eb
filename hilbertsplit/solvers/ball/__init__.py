"""Newton's method on the one multiplier of a ball Q, with its linear systems solved directly."""
