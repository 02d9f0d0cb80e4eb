"""Mehrotra's predictor–corrector steps, for what the libraries cannot take or cannot finish.

The libraries need a symmetric P, and on ill-conditioned problems they leave the active set undecided.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hilbertsplit.solvers.interior.kkt import NewtonMatrix, Solve
from hilbertsplit.solvers.interior.programme import Point, Programme

# All of these apply to the scaled programme, whose entries are near 1.
_SHIFT = 1e-14  # added to the diagonal, just above rounding, so that a singular matrix can be factorised
_FAR = 1e14  # a bound so far beyond the data would swamp the barrier; the polish still holds it
_WEAK_SPRING = 1e-8  # on every unknown of the cold start, to hold those that nothing else decides
_TO_BOUNDARY = 0.995  # the share of the way to the nearest bound that a step may go
_PATIENCE = 12  # steps that do not halve the gap, after which they have stalled
# The active set is worth polishing at a gap of this share of the objective, or that share of the first gap.
_SMALL_GAP, _VANISHED_GAP = 1e-8, 1e-18
_LEAST_GAP = 1e-40  # for each unknown; the steps end here, far below rounding and well before underflow


class Interior(NamedTuple):
    """A point with a positive slack and multiplier for each of `Bounds`."""

    z: np.ndarray
    y: np.ndarray
    slacks: np.ndarray
    multipliers: np.ndarray


class Bounds:
    """The finite bounds, as sign·(z[index] − level) ≥ 0. An unknown whose bounds meet is `fixed` instead."""

    def __init__(self, programme: Programme) -> None:
        lower, upper = programme.lower, programme.upper
        self.fixed = lower >= upper
        below, above = (np.flatnonzero((np.abs(side) < _FAR) & ~self.fixed) for side in (lower, upper))
        self.index, self.level = np.append(below, above), np.append(lower[below], upper[above])
        self.sign = np.append(np.ones(len(below)), -np.ones(len(above)))

    def slacks(self, z: np.ndarray) -> np.ndarray:
        return self.sign * (z[self.index] - self.level)

    def total(self, values: np.ndarray) -> np.ndarray:
        """Each unknown's sum over its bounds."""
        return np.bincount(self.index, values, len(self.fixed)).astype(float)

    def point(self, at: Interior, active: np.ndarray) -> Point:
        pull = self.total(self.sign * active * at.multipliers)
        return Point(at.z, at.y, np.where(self.fixed, -1, -np.sign(pull)).astype(np.int8))


def cold_start(matrix: NewtonMatrix, bounds: Bounds) -> Interior:
    """The solution with springs in place of the bounds, pushed well inside."""
    programme, n = matrix.programme, len(bounds.fixed)
    z = np.clip(0.0, programme.lower, programme.upper)
    y = programme.S.sum(axis=1).astype(bool).astype(float)  # 1 for each ball
    springs = bounds.total(np.ones(len(bounds.index)))
    solve = _factorised(matrix, bounds, z, y, springs + _WEAK_SPRING)
    step = solve(np.append(-programme.force(z, y), programme.defect(z)))
    z, y = z + step[:n], np.where(y > 0, y, step[n:])
    slacks, pulls = bounds.slacks(z), bounds.sign * programme.force(z, y)[bounds.index]
    reach = max(1.0, float(-slacks.min(initial=0.0)))
    force = max(1.0, float(np.abs(pulls).max(initial=0.0)))
    slacks = np.maximum(slacks, reach)
    return Interior(z, y, slacks, reach * force / slacks)


def _factorised(
    matrix: NewtonMatrix, bounds: Bounds, z: np.ndarray, y: np.ndarray, barrier: np.ndarray
) -> Solve:
    values, diagonal = matrix.entries(z, y)
    diagonal[: len(z)] += barrier
    scales = np.append(~bounds.fixed / np.sqrt(1 + barrier), np.ones(len(y)))
    # A row whose unknowns all lie on bounds is tiny once they are scaled, and the shift must stay below it.
    sizes = matrix.times(np.abs(values), scales)[len(z) :]
    shift = _SHIFT * np.append(np.ones(len(z)), np.where(sizes > 0, np.minimum(sizes, 1.0) ** 2, 1.0))
    solve = matrix.factorised(values, diagonal + shift, scales)

    def refined(right: np.ndarray) -> np.ndarray:
        step = solve(right)
        image = matrix.times(values, step) + diagonal * step
        return step + solve(right - image)

    return refined


def steps(matrix: NewtonMatrix, bounds: Bounds, at: Interior) -> Iterator[tuple[Point, bool]]:
    """Each point with a guess at its active set, and whether the guess has come to rest. Ends at a stall."""
    programme = matrix.programme
    at = at._replace(z=np.where(bounds.fixed, programme.lower, at.z))
    first_gap, least_gap = 0.0, np.inf
    last_sides = np.zeros(0)
    idle = 0
    while idle < _PATIENCE:
        z, y, s, m = at
        try:
            solve = _factorised(matrix, bounds, z, y, bounds.total(m / s))
        except np.linalg.LinAlgError:
            return
        force, defect, miss = programme.force(z, y), programme.defect(z), bounds.slacks(z) - s
        state = solve, bounds, at, force, defect, miss
        plain = _direction(*state, 0.0)
        gap, length = float(s @ m), _longest(at, plain)
        ahead = (s + length * plain.slacks) @ (m + length * plain.multipliers)
        centre = (ahead / gap) ** 3 * gap / len(s) if gap else 0.0
        move = _direction(*state, centre - length * plain.slacks * plain.multipliers)
        length = min(1.0, _TO_BOUNDARY * _longest(at, move, 2.0))
        at = Interior(*(here + length * change for here, change in zip(at, move, strict=True)))
        if not all(np.isfinite(part).all() for part in at):
            return
        # Tapia's indicator, which needs no units: a full step would remove an active bound's slack.
        point = bounds.point(at, plain.slacks / s < plain.multipliers / m)
        objective = (
            np.abs(z) @ np.abs(programme.P @ z) + np.abs(z) @ np.abs(programme.q) + abs(y @ programme.b)
        )
        first_gap = first_gap or gap
        is_small = gap <= max(_SMALL_GAP * objective, _VANISHED_GAP * first_gap)
        yield point, is_small and np.array_equal(point.sides, last_sides)
        least_gap, idle = (gap, 0) if gap < least_gap / 2 else (least_gap, idle + 1)
        last_sides = point.sides
        if gap < _LEAST_GAP * len(z):
            return


def _direction(
    solve: Solve,
    bounds: Bounds,
    at: Interior,
    force: np.ndarray,
    defect: np.ndarray,
    miss: np.ndarray,
    aim: np.ndarray | float,
) -> Interior:
    """Newton's step towards slack·multiplier = aim."""
    _, _, s, m = at
    step = solve(np.append(bounds.total(bounds.sign * (aim - m * miss) / s) - force, defect))
    dz, dy = np.split(step, [len(force)])
    ds = bounds.sign * dz[bounds.index] + miss
    return Interior(dz, dy, ds, (aim - m * ds) / s - m)


def _longest(at: Interior, move: Interior, most: float = 1.0) -> float:
    """The longest step, up to `most`, that keeps the slacks and multipliers from turning negative."""
    worst = max(
        (-move.slacks / at.slacks).max(initial=0.0), (-move.multipliers / at.multipliers).max(initial=0.0)
    )
    return 1 / max(float(worst), 1 / most)
