"""The Lipschitz constant of a user's map: known where it can be, and else probed."""

from __future__ import annotations

import math

from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.methods.parts.gradient import linear_part
from hilbertsplit.operators.operator import Composition, Multiple, Operator, Shifted, Sum
from hilbertsplit.spaces.space import Vector, probe_vector
from hilbertsplit.support.errors import UnsupportedError

# A short secant, as a share of the size of the data or of its starting point.
_SHORT = 1e-3
# A change in f below this share of its value is rounding error.
_ROUNDING = 1e-14
# Rounds of power iteration. On an adaptive space, each round of a nonlinear map makes a longer series.
_ROUNDS, _ADAPTIVE_ROUNDS = 20, 3


def known_slope(f: Operator) -> float | None:
    """f's Lipschitz constant, or None if it has only an upper bound, as a sum or a composition has."""
    if f.domain.dimension:  # a linear map's norm is then computed, however it was built
        f = linear_part(f) or f
    core = f
    while isinstance(core, Shifted | Multiple):
        core = core.operator
    has_computed_norm = f.domain.dimension and f.domain.is_hilbert and linear_part(f)
    if isinstance(core, Sum | Composition) and not has_computed_norm:
        return None
    try:
        return f.lipschitz
    except UnsupportedError:  # a matrix has no computed norm outside Hilbert spaces
        return None


def probed_slope(f: Operator, p: Oracle) -> float:
    """A lower bound on f's Lipschitz constant, from long secants at the start and short ones at `origin`."""
    size = p.scale or 1.0
    return max(_steepest(f, p, x, length) for x, length in ((p.x1, size), (p.origin, _SHORT * size)))


def _steepest(f: Operator, p: Oracle, x: Vector, length: float) -> float:
    """The slope of the steepest secant from x that power iteration finds."""
    H = p.H
    steepest = 0.0
    length = max(length, _SHORT * H.norm(x))
    try:
        fx = f(x)
        direction = probe_vector(H)
        for _ in range(_ROUNDS if H.dimension else _ADAPTIVE_ROUNDS):
            direction = f(x + (length / H.norm(direction)) * direction) - fx
            rise = H.norm(direction) - _ROUNDING * H.norm(fx)
            if not 0 < rise < math.inf:
                break
            steepest = max(steepest, rise / length)
    except (ArithmeticError, ValueError):  # f need not be defined away from the iterates
        pass
    return steepest
