"""The projection onto {c ≤ 0} for a smooth convex c, by a quasi-Newton method on Lagrange's conditions."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable

from hilbertsplit.spaces.space import Space, Vector

# Convergence is superlinear where c is smooth, so these limits mostly bound the time lost at a kink.
_MOST_STEPS, _PATIENCE = 200, 12
_MEMORY = 10  # the secants that BFGS keeps
_ERROR_PROGRESS = 0.9  # a step makes progress if it cuts the least error to this share
_HEIGHT_PROGRESS = 0.7  # or c to this share, while y is still outside the set
_OUTSIDE = 1e-6  # by this relative distance
_STEEPEST = 1e140  # the square of a gradient's norm stays in range between this and its reciprocal
# Errors relative to the size of x: one at which to stop at once, and one that will do if rounding halts it.
_EXACT, _ENOUGH = 1e-15, 1e-11

#: A step s, the change q of the gradient over it, ⟨s, s⟩ and ⟨s, q⟩.
_Secant = tuple[Vector, Vector, float, float]


def smooth_projection(
    H: Space, x: Vector, c: Callable[[Vector], float], gradient: Callable[[Vector], Vector]
) -> Vector | None:
    """The projection of an x outside the set, or None if it was not found, as happens at a kink.

    A point y of the boundary is the projection of y + μ∇c(y) for each μ ≥ 0. So the distance of x from that
    ray bounds the error, whatever c is like.
    """
    secants: deque[_Secant] = deque(maxlen=_MEMORY)
    y, g, mu = x, gradient(x), 0.0
    length = H.norm(x)
    best, least = x, math.inf
    lowest = math.inf
    idle = 0
    for _ in range(_MOST_STEPS):
        height, slope = c(y), H.norm(g)
        back = x - y
        if not (math.isfinite(height) and 1 / _STEEPEST < slope < _STEEPEST):
            break
        along = max(H.inner(back, g), 0.0) / slope**2
        error = H.norm(back - along * g) + abs(height) / slope
        size = max(length, H.norm(y))
        # From afar the error grows while the height falls, until y is near the set.
        is_nearing = _OUTSIDE * size * slope < height < _HEIGHT_PROGRESS * lowest
        lowest = height if is_nearing else lowest
        idle = 0 if is_nearing or error < _ERROR_PROGRESS * least else idle + 1
        if error < least:
            best, least = y, error
        if error <= _EXACT * size:
            return y
        if idle > (1 if least <= _ENOUGH * size else _PATIENCE):
            break
        inverse = _inverse_hessian(H, secants, mu)
        free, normal = inverse(back - mu * g), inverse(g)
        if not (reach := H.inner(g, normal)) > 0:
            break
        change = max((height + H.inner(g, free)) / reach, -mu)
        s = free - change * normal
        y, mu = y + s, mu + change
        H.compact(y)
        before, g = g, gradient(y)
        if 0 < (square := H.inner(s, s)) < math.inf and (bend := H.inner(s, q := g - before)) >= 0:
            secants.append((s, q, square, bend))
    return best if least <= _ENOUGH * max(length, H.norm(best)) else None


def _inverse_hessian(H: Space, secants: deque[_Secant], mu: float) -> Callable[[Vector], Vector]:
    """The limited-memory BFGS form of (I + μ∇²c)⁻¹, made anew as μ changes."""
    pairs = [(s, s + mu * q, square + mu * bend) for s, q, square, bend in secants]
    scale = secants[-1][2] / pairs[-1][2] if pairs else 1.0

    def apply(v: Vector) -> Vector:
        shares = []
        for s, z, curvature in reversed(pairs):
            shares.append(H.inner(s, v) / curvature)
            v = v - shares[-1] * z
        v = scale * v
        for s, z, curvature in pairs:
            v = v + (shares.pop() - H.inner(z, v) / curvature) * s
        return v

    return apply
