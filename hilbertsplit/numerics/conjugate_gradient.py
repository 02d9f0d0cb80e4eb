"""Conjugate gradients from inner products alone, and a probe for when they apply."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from hilbertsplit.spaces.space import Space, Vector

# The most steps where the dimension sets no limit, and in any dimension. They only bound the time.
_MOST_ADAPTIVE_STEPS, _MOST_STEPS = 500, 20_000
_ASYMMETRY = 1e-11  # relative; this much is put down to rounding in the map and in long inner products


def conjugate_gradient(
    H: Space, apply: Callable[[Vector], Vector], b: Vector, tolerance: float
) -> tuple[Vector, float]:
    """Solve apply(x) = b from 0, for a self-adjoint positive semidefinite map. Gives x and ‖b − apply(x)‖."""
    x = H.zero()
    size = H.norm(b)
    if not tolerance < size < math.inf:
        return x, size
    # Unit vectors keep squares within the range of doubles.
    residual = direction = (1 / size) * b
    square = 1.0
    # In exact arithmetic n steps suffice. With rounding, it may take several times as many.
    for _ in range(_MOST_ADAPTIVE_STEPS if H.dimension is None else min(100 + 10 * H.dimension, _MOST_STEPS)):
        image = apply(direction)
        curvature = H.inner(direction, image)
        if not curvature > 0:
            break
        x = x + (square / curvature) * direction
        residual = residual - (square / curvature) * image
        square, before = H.inner(residual, residual), square
        if size * math.sqrt(max(square, 0.0)) <= tolerance:
            break
        direction = residual + (square / before) * direction
        H.compact(direction)
    return size * x, size * math.sqrt(max(square, 0.0))


def is_self_adjoint(H: Space, apply: Callable[[Vector], Vector]) -> bool:
    """Whether ⟨Mx, y⟩ = ⟨x, My⟩ to rounding for two random vectors."""
    rng = np.random.default_rng(0)
    x, y = H.random(rng), H.random(rng)
    Mx, My = apply(x), apply(y)
    size = H.norm(Mx) * H.norm(y) + H.norm(x) * H.norm(My)
    return abs(H.inner(Mx, y) - H.inner(x, My)) <= _ASYMMETRY * size
