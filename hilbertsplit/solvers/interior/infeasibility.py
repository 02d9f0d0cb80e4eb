"""A verified proof that a problem's constraints contradict one another."""

from __future__ import annotations

import numpy as np

from hilbertsplit.numerics.least_distance import EPS
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.solvers.interior.assembly import least_violation
from hilbertsplit.solvers.interior.programme import NoForm
from hilbertsplit.solvers.interior.search import solution
from hilbertsplit.spaces.space import Vector

# The proof holds only to rounding. These margins are empirical: wider ones leave more cases undecided.
_IMBALANCE = 1e-11  # a force counts as 0 below this share of the terms that cancel in it
_STRAY_MULTIPLIER = 1e-22  # a multiplier that should be 0 may keep this share of the largest
_ERROR_MARGIN = 4  # the gap must exceed this multiple of its estimated error
_ROUNDING_MARGIN = 100  # and Farkas's inequality must hold by this multiple of its rounding
_IMBALANCE_MARGIN = 1e4  # and by this multiple of what the leftover forces contribute at z


def closest_miss(problem: Inclusion) -> Vector | None:
    """The x that comes closest to meeting the constraints, if its multipliers prove that none meets them."""
    x, is_proved = _attempt(problem, by_rows=False)
    if is_proved:
        return x
    # In the space's norm, rows in small units get multipliers that rounding spoils.
    other, is_proved = _attempt(problem, by_rows=True)
    return (other if x is None else x) if is_proved else None


def _attempt(problem: Inclusion, by_rows: bool) -> tuple[Vector | None, bool]:
    try:
        assembly, index, radius = least_violation(problem, by_rows)
        programme = assembly.programme
        weights = programme.P[index][:, index]

        def length(z: np.ndarray) -> float:
            return float(np.sqrt(max(z[index] @ (weights @ z[index]), 0.0)))

        found = solution(programme, length)
    except NoForm:
        found = None
    if found is None:
        return None, False
    z, y, sides = found.point
    gap = length(z)
    E = abs(programme.jacobian(z))
    # By Farkas's lemma, y must put no force on an unknown but that which holds it on a bound.
    force, terms = programme.force(z, y), np.abs(y) @ E
    leftover = np.where(sides, np.maximum(sides * force, 0.0), np.abs(force))
    leftover[programme.lower == programme.upper] = leftover[index] = 0.0
    margin = gap * (gap - radius - _ERROR_MARGIN * found.distance)
    rounding = EPS * np.abs(y) @ (E @ np.abs(z) + np.abs(programme.b))
    stray = _STRAY_MULTIPLIER * np.abs(y).max() * E.sum(axis=0)
    is_balanced = (leftover <= _IMBALANCE * terms + stray).all()
    needed = _ROUNDING_MARGIN * rounding + _IMBALANCE_MARGIN * leftover @ np.abs(z)
    return assembly.primal(z), bool(is_balanced and margin > needed)
