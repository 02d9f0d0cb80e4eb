"""The ratio of force to length in a composite problem, which sets the scale of its dual variable."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from hilbertsplit.operators.adapters import gradient_of
from hilbertsplit.operators.monotone import ConvexSet, MaximalMonotone
from hilbertsplit.operators.operator import LinearOperator
from hilbertsplit.problems.constants import estimate_constants
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.errors import InputError

# Stands for an infinite step or length: no data in reasonable units come near it.
_FAR = 1e40
# A resolvent that ends beyond this norm has run off with the step, and found no zero.
_RUNAWAY = 1e-18 * _FAR
_FAILURES = (InputError, ArithmeticError, np.linalg.LinAlgError)


def equivalent_lipschitz(primal: Inclusion, C: MaximalMonotone, K: LinearOperator) -> float:
    """A number in the units of A's Lipschitz constant, for 0 ∈ Ax + Bx + K*C(Kx).

    It is that constant where A is not constant. Otherwise it is read off B and C at the size of the data.
    The result follows any change of units, except that a problem made only of cones gets 1.
    """
    H, A, B = primal.space, primal.A, primal.B
    norm = K.norm() or 1.0
    with np.errstate(all="ignore"):
        start = B.resolvent(H.zero(), 1 / _FAR)
        if (lipschitz := A.lipschitz) is None:
            estimate = estimate_constants(primal, start)
            lipschitz = 0.0 if estimate.is_flat else estimate.lipschitz
        for known in (lipschitz, _curvature(B), _curvature(C) * norm**2):
            if 0 < known < math.inf:
                return known
        size = max(_offset(B), _offset(C) / norm) or max(_radius(B), _radius(C) / norm) or 1.0
        found = (H.norm(A(start)) / size, _stiffness(B, size), _stiffness(C, size * norm) * norm**2)
    return min((value for value in found if 0 < value < math.inf), default=1.0)


def _curvature(term: MaximalMonotone) -> float:
    gradient = gradient_of(term)
    return 0.0 if gradient is None else gradient.lipschitz or 0.0


def _nearest_zero_norm(term: MaximalMonotone, x: Vector) -> float:
    """The norm of the zero of the term nearest to x, or 0 if the resolvent runs off or fails out there."""
    try:
        size = term.space.norm(term.resolvent(x, _FAR))
    except _FAILURES:
        return 0.0
    return size if size < _RUNAWAY else 0.0


def _offset(term: MaximalMonotone) -> float:
    return _nearest_zero_norm(term, term.space.zero())


def _radius(term: MaximalMonotone) -> float:
    if not isinstance(term, ConvexSet):
        return 0.0
    return max(_nearest_zero_norm(term, side * _FAR * x) for x in _directions(term) for side in (1.0, -1.0))


def _directions(term: MaximalMonotone) -> Iterator[Vector]:
    yield term.space.random(np.random.default_rng(0))
    if term.space.dimension is not None:
        yield term.space.element(1.0)  # meets every bound of a one-sided box


def _stiffness(term: MaximalMonotone, size: float) -> float:
    """1/t for the step t at which the resolvent moves a point of norm `size` by `size`/4, or else 0."""
    if isinstance(term, ConvexSet):
        return 0.0
    H = term.space
    x = next(_directions(term))
    x = (size / H.norm(x)) * x
    base = x
    with suppress(*_FAILURES):
        base = term.resolvent(x, 1 / _FAR)  # leave out the move onto the domain, which every step makes

    def moves_enough(step: float) -> bool:
        return not H.norm(term.resolvent(x, step) - base) < size / 4

    with suppress(*_FAILURES):
        low = high = 1.0
        while not moves_enough(high) and high < _FAR:
            low, high = high, 16 * high
        while moves_enough(low) and low > 1 / _FAR:
            low, high = low / 16, low
        for _ in range(30):
            middle = math.sqrt(low * high)
            low, high = (low, middle) if moves_enough(middle) else (middle, high)
        return 1 / high if 16 / _FAR < high < _FAR / 16 else 0.0
    return 0.0
