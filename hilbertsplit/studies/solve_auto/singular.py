"""Encloses the jumps of a control that rests between its bounds for a while, on a singular arc.

Where a panel holds the jump onto the arc, the discrete control chatters all along the arc, and the more so
the narrower the arc's panels are. Splitting panels where the error is makes that worse. So only those at the
jumps are split, until they are too narrow to matter.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_opening

from hilbertsplit.spaces.rules.cells import subdivided
from hilbertsplit.spaces.space import Vector
from hilbertsplit.studies.refine.distance import distance, length, meshed
from hilbertsplit.studies.refine.family import Posed

#: With the bounds at ±1, a node that lies beyond this is at its bound.
AT_BOUND = 0.999
# Chatter reaches one bound at fewer nodes in a row than this.
_SHORTEST_ARC = 4
_PANELS, _AUDIT_PANELS = (16, 64, 256), 256
# The most parts into which a panel at a jump is cut, and how often at most.
_PARTS, _MOST_CUTS = 6, 14
# A lesser relative error at the jumps needs panels so narrow that rounding decides the control in them.
_LEAST_ERROR = 3e-4
# The audit shares part of the error, so the distance to it is multiplied by this.
_CAUTION = 2.0
# Chatter in the narrow panels beside a jump makes the estimate up to this many times the error at the jump.
_CHATTER = 6.0


class Guess(NamedTuple):
    posed: Posed
    x: Vector
    #: A row for each component of x, scaled so that the bounds are ±1.
    levels: np.ndarray
    #: The greatest distance between the bounds.
    span: float
    is_converged: bool


class Enclosed(NamedTuple):
    guess: Guess
    times: tuple[float, ...]
    #: The estimated L² error.
    estimate: float


def enclose(solve_on: Callable[[np.ndarray], Guess], edges: np.ndarray, tol: float) -> Enclosed | None:
    """The best that panels within these edges give. None if there is no jump, or no solution to be had."""
    best = None
    for panels in _PANELS:
        guess = _closed_in(solve_on, subdivided(edges, 1, panels), tol)
        edges = meshed(guess.posed.space).edges
        if not (guess.is_converged and _jumps(guess).size):
            continue  # an arc at a bound may be too short for these panels
        if not (audit := solve_on(subdivided(edges, 2, _AUDIT_PANELS))).is_converged:
            return best or Enclosed(guess, _times(guess), math.inf)
        gap = distance(guess.posed.space, guess.x, audit.x, audit.posed.space)
        unseen = _error_at_jumps(guess)
        estimate = math.hypot(_CAUTION * gap, unseen)
        if best is None or estimate < best.estimate:
            best = Enclosed(guess, _times(guess), estimate)
        if estimate <= max(tol * length(guess.posed.space, guess.x), _CHATTER * unseen):
            break
    return best


def _closed_in(solve_on: Callable[[np.ndarray], Guess], edges: np.ndarray, tol: float) -> Guess:
    guess, aim = solve_on(edges), max(tol / _CHATTER, _LEAST_ERROR)
    for _ in range(_MOST_CUTS):
        excess = _error_at_jumps(guess) / (aim * length(guess.posed.space, guess.x) or math.inf)
        if excess <= 1:
            break
        parts = np.ones(len(edges) - 1, int)
        parts[_cells_at_jumps(guess)] = min(_PARTS, math.ceil(excess**2))
        if not (finer := solve_on(edges := subdivided(edges, parts))).is_converged:
            break
        guess = finer
    return guess


def _jumps(guess: Guess) -> np.ndarray:
    """The nodes after which a component reaches a bound to stay, or leaves it."""
    at_bounds = np.vstack((guess.levels > AT_BOUND, guess.levels < -AT_BOUND))
    from_the_start = np.logical_and.accumulate(at_bounds, axis=1)  # no jump before it could cause chatter
    on_arcs = from_the_start | binary_opening(at_bounds, np.ones((1, _SHORTEST_ARC)))
    return np.flatnonzero(np.diff(on_arcs).any(axis=0))


def _cells_at_jumps(guess: Guess) -> np.ndarray:
    H, before = meshed(guess.posed.space), _jumps(guess)
    return np.unique(np.searchsorted(H.edges, H.nodes[np.append(before, before + 1)]) - 1)


def _error_at_jumps(guess: Guess) -> float:
    H, before = meshed(guess.posed.space), _jumps(guess)
    return guess.span * math.sqrt((H.weights[before] + H.weights[before + 1]).sum() / 2)


def _times(guess: Guess) -> tuple[float, ...]:
    """Those of the jumps, with no more digits than the nodes beside them tell."""
    t = meshed(guess.posed.space).nodes
    times = {round(float(t[i]), -math.ceil(math.log10(t[i + 1] - t[i]))) for i in _jumps(guess)}
    return tuple(sorted(times))
