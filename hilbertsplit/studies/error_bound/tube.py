"""The point nearest to u among the x whose antiderivative lies between a floor and a ceiling.

If x is feasible and x − u is a step function, then ‖x − x*‖² ≤ Σ|jump|·slack. The step function is the
slope of the taut string through a tube that is narrowed until its walls are straight between the knots.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hilbertsplit.solvers.peak_exchange.string import taut_string
from hilbertsplit.spaces.rules.cells import subdivided
from hilbertsplit.studies.error_bound.enclosure import Enclosure, Goal
from hilbertsplit.studies.error_bound.function import ROUNDING, Function, common_edges
from hilbertsplit.studies.error_bound.no_bound import NoBound, require_moderate
from hilbertsplit.studies.error_bound.terms import Projection

_FIRST_CELLS, _MOST_CELLS = 256, 2**18


class _Ceiling(NamedTuple):
    """Heights at the knots. A floor is held as the ceiling of −Tx."""

    #: No feasible Tx is above these.
    outer: np.ndarray
    #: Straight lines between these stay below the true ceiling.
    inner: np.ndarray


def enclose_in_tube(
    floor: Function | None, ceiling: Function | None, project: Projection, u: Function, goal: Goal
) -> Enclosure:
    """The noise of the walls must be uniform, since they bind at single points."""
    drift, root = u.antiderivative(), math.sqrt(u.length)
    walls = [None if f is None else sign * (f - drift.exact()) for sign, f in ((-1.0, floor), (1.0, ceiling))]
    given = [wall for wall in walls if wall is not None]
    require_moderate(max((wall.height for wall in given), default=0.0), "the tube")
    coarse, cells, best = common_edges(u, *given), _FIRST_CELLS, None
    while True:
        knots = subdivided(coarse, 1, cells)
        found = _enclosure(knots, *(_ceiling(wall, knots, 2 * drift.noise / root) for wall in walls))
        excess = 8.0
        if found is not None:
            stalled = best is not None and found.radius > 0.9 * best.radius
            best = found._replace(centre=u + found.centre)
            if stalled or best.radius <= (wanted := goal(best.centre)):
                break
            excess = 1.25 * best.radius / wanted if wanted else math.inf
        if cells == _MOST_CELLS:
            break
        cells = int(min(cells * min(max(excess, 2.0), 64.0), _MOST_CELLS))
    if best is None:
        raise NoBound("no x was found with Tx inside the tube, which may be closed somewhere; widen it")
    if project(best.centre)[0].rows is not best.centre.rows:
        raise NoBound("the proof for a tube needs C to be inactive at the solution, and C constrains it")
    return best


def _ceiling(wall: Function | None, knots: np.ndarray, noise: float) -> _Ceiling:
    if wall is None:
        return _Ceiling(*np.full((2, len(knots)), np.inf))
    # In stages, since narrower pieces have shorter series.
    for stride in (1024, 32):
        wall = wall.on(np.union1d(wall.edges, knots[::stride]))
    wall = wall.on(knots)
    noise += 2 * (wall.noise + ROUNDING * wall.size) / math.sqrt(wall.length)
    degrees = np.arange(wall.rows.shape[1])
    left, right = wall.rows @ (-1.0) ** degrees, wall.rows.sum(axis=1)
    if left[0] < -noise:
        raise NoBound("Tx is 0 at the left end, and the tube does not hold 0 there")
    # Tₖ is within 2 of its chord, and T₂ lies below it.
    bends = np.abs(wall.rows[:, 2:])
    bends[:, :1] = np.maximum(wall.rows[:, 2:3], 0.0)
    sag = 2 * bends.sum(axis=1)
    if left[0] < sag[0]:
        # The first knot cannot give way, so the second does, by enough for the slope at the first.
        sag[0] = 2 * bends[0] @ (degrees[2:] ** 2 + 1)

    def at_knots(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        return np.minimum(np.append(starts, np.inf), np.append(np.inf, ends))

    return _Ceiling(at_knots(left, right) + noise, at_knots(left - sag, right - sag) - noise)


def _enclosure(knots: np.ndarray, floor: _Ceiling, ceiling: _Ceiling) -> Enclosure | None:
    lower, upper = -floor.inner, ceiling.inner
    if not (lower[1:] <= upper[1:]).all():
        return None
    times, heights = taut_string(knots, lower, upper)
    path, rounding = np.interp(knots, times, heights)[1:], 2 * ROUNDING * np.abs(heights).max()
    if not ((lower[1:] - rounding <= path) & (path <= upper[1:] + rounding)).all():
        return None
    slopes, corners = np.diff(heights) / np.diff(times), np.searchsorted(knots, times[1:])
    jumps = np.diff(slopes, append=0.0)
    slack = np.where(jumps > 0, ceiling.outer[corners] - heights[1:], floor.outer[corners] + heights[1:])
    steps = Function(times, slopes[:, None])
    radius = math.sqrt(np.abs(jumps[jumps != 0]) @ slack[jumps != 0])
    return Enclosure(steps.plus_noise(ROUNDING * steps.size), radius)
