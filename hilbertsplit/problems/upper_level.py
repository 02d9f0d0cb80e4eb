"""The constants of a map F that selects a solution."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hilbertsplit.operators.operator import Operator
from hilbertsplit.spaces.space import Vector, probe_vector

# The most steps of Arnoldi's process. On an adaptive space each step makes the vectors longer.
_MOST_DIRECTIONS, _ON_ADAPTIVE_SPACES = 40, 8
# A secant is this share of ‖x‖ long, unless the relative change in F is then too near rounding.
_SHORT_SECANT, _LEAST_CHANGE = 1e-3, 1e-6
# A new direction below this share of the greatest slope is noise: the Krylov space is exhausted.
_BREAKDOWN = 1e-9


class Moduli(NamedTuple):
    strongly_monotone: float
    lipschitz: float


def moduli(F: Operator, x: Vector) -> Moduli:
    """The declared constants, or else estimates from secants near x, too high for η and too low for L."""
    if F.strongly_monotone and F.lipschitz:
        return Moduli(F.strongly_monotone, F.lipschitz)
    slopes = _compressed_derivative(F, x)
    if not np.isfinite(slopes).all():
        return Moduli(math.nan, math.nan)
    square = slopes[: slopes.shape[1]]
    least = np.linalg.eigvalsh(square + square.T)[0] / 2
    most = np.linalg.norm(slopes, 2)
    return Moduli(F.strongly_monotone or float(least), F.lipschitz or float(most))


def _compressed_derivative(F: Operator, x: Vector) -> np.ndarray:
    """Arnoldi's matrix for the secants of F at x."""
    H, Fx = F.domain, F(x)
    count = min(H.dimension or _ON_ADAPTIVE_SPACES, _MOST_DIRECTIONS)
    direction = probe_vector(H)
    basis = [(1 / H.norm(direction)) * direction]
    slopes = np.zeros((count + 1, count))
    length = _SHORT_SECANT * H.norm(x) or _visible_length(F, x, Fx, basis[0])
    if H.norm(F(x + length * basis[0]) - Fx) < _LEAST_CHANGE * H.norm(Fx):
        length = _visible_length(F, x, Fx, basis[0])
    for k in range(count):
        image = (1 / length) * (F(x + length * basis[k]) - Fx)
        for _ in range(2):  # a second pass of Gram–Schmidt restores orthogonality
            for j, q in enumerate(basis):
                share = H.inner(q, image)
                slopes[j, k] += share
                image = image - share * q
        slopes[k + 1, k] = rest = H.norm(image)
        if not rest > _BREAKDOWN * np.abs(slopes).max():
            return slopes[: k + 2, : k + 1]
        basis.append((1 / rest) * image)
    return slopes


def _visible_length(F: Operator, x: Vector, Fx: Vector, direction: Vector) -> float:
    """A length over which F changes by about a thousandth."""
    H, length = F.domain, 1.0
    for _ in range(60 if H.norm(Fx) else 0):
        change = H.norm(F(x + length * direction) - Fx) / H.norm(Fx)
        if 1e-4 <= change <= 1e-2:
            break
        length *= 30.0 if change < 1e-4 else 1 / 30
    return length
