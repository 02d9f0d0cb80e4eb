"""The constants of A: declared where they are, and else estimated near the start."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.spaces.space import Vector

# A difference below this share of the values is rounding, and gives no slope.
_ROUNDING = 1e-12
# A smaller cosine between a move and the change in A counts as a right angle, so A is not cocoercive.
_LEAST_COSINE = 1e-6
# The power iteration takes this many secants, each this share of ‖x‖ long, so that they see A near x.
_POWER_STEPS, _SHORT_SECANT = 8, 1e-2
# L is raised until the secant of a real step is no steeper, but for this factor.
_STEEPER = 1.001
# The least and the greatest relative change in A from which a slope can be read.
_VISIBLE_CHANGE, _GREATEST_CHANGE = 1e-6, 10


class Estimate(NamedTuple):
    """Constants from a few secants. They can only underestimate L and overestimate the cocoercivity."""

    lipschitz: float
    cocoercive: float
    #: Whether A was constant along every secant. `lipschitz` is then chosen so that a step moves x visibly.
    is_flat: bool = False


def estimate_constants(problem: Inclusion, x: Vector, within_domain: bool = False) -> Estimate:
    """Power iteration on short secants at x, then secants as long as a real step.

    With `within_domain`, A is asked for no value outside the domain of B.
    """
    H, A = problem.working_space, problem.A
    Ax = A(x)
    power = H.smoothness[0] - 1
    cocoercive = math.inf

    def secant(y: Vector) -> tuple[Vector, float]:
        """The change in A from x to y, and its slope. It also lowers `cocoercive`."""
        nonlocal cocoercive
        dx, dA = y - x, A(y) - Ax
        run, rise = H.norm(dx), H.norm(dA)
        if run <= _ROUNDING * H.norm(x) or rise <= _ROUNDING * H.norm(Ax):
            return dA, 0.0
        if math.isfinite(rise):
            cosine = H.pairing((1 / rise) * dA, H.duality_map((1 / run) * dx))
            cocoercive = min(cocoercive, cosine * (run / rise) ** power if cosine > _LEAST_COSINE else 0.0)
        return dA, rise / run

    radius = H.norm(x) or _length_at_zero(problem, x, Ax)
    direction = H.random(np.random.default_rng(0))
    if H.norm(Ax) > 0:
        direction = (0.1 / H.norm(direction)) * direction - (1 / H.norm(Ax)) * Ax
    lipschitz = 0.0
    for _ in range(_POWER_STEPS):
        move = (_SHORT_SECANT * radius / H.norm(direction)) * direction
        ends = [x + move]
        if within_domain:
            ends = [problem.B.resolvent(x + side * move, 0.0) for side in (1.0, -1.0)]
        direction, slope = secant(max(ends, key=lambda y: H.norm(y - x)))
        if not 0 < slope < math.inf:
            break
        lipschitz = max(lipschitz, slope)
    is_flat = not lipschitz
    lipschitz = lipschitz or H.norm(Ax) / radius or 1.0
    for _ in range(60):
        slope = secant(problem.B.resolvent(x - (1 / lipschitz) * Ax, 1 / lipschitz))[1]
        is_flat = is_flat and not slope
        if slope <= _STEEPER * lipschitz:
            break
        lipschitz = min(slope, 4 * lipschitz) if math.isfinite(slope) else 4 * lipschitz
        cocoercive = math.inf if cocoercive else 0.0  # that secant was longer than any real step
    return Estimate(lipschitz, min(cocoercive, lipschitz**-power), is_flat)


def _length_at_zero(problem: Inclusion, x: Vector, Ax: Vector) -> float:
    """A length for the secants at x = 0, over which A changes measurably but by no large factor."""
    H = problem.working_space
    size, offset = H.norm(Ax), H.norm(problem.B.resolvent(x, 1.0))
    if not 0 < size < math.inf:
        return offset or 1.0

    def change(length: float) -> float:
        return H.norm(problem.A(x - (length / size) * Ax) - Ax) / size

    lengths = (size * 1e4**k for k in range(25))
    length = next((length for length in lengths if not change(length) < _VISIBLE_CHANGE), None)
    if length is None:  # A is constant that way
        return offset or size
    for _ in range(120):
        if change(length) <= _GREATEST_CHANGE:
            break
        length /= 8
    return length
