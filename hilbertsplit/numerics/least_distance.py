"""The shortest vector that meets linear inequalities: every projection onto a polyhedron reduces to it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

EPS = 2.0**-52
_DAQP_INFINITY = 1e30  # its value for an absent bound
_NO_MISFIT = 1e-12  # 0 to rounding; in Lawson and Hanson's reduction it means that there is no point


class Shortest(NamedTuple):
    """The solution is `point` = −rowsᵀ·`multipliers`."""

    point: np.ndarray
    multipliers: np.ndarray


def shortest_point(
    rows: np.ndarray, bounds: np.ndarray, tolerance: float, guess: np.ndarray | None = None
) -> Shortest | None:
    """The least ‖c‖ with rows·c ≤ bounds + tolerance, or None if there is none. The rows have length 1.

    `guess` marks the inequalities that are likely to be active.
    """
    scale = -float(bounds.min(initial=0.0))
    if scale <= tolerance:
        return Shortest(np.zeros(rows.shape[1]), np.zeros(len(rows)))
    # The solvers' thresholds are absolute.
    bounds, tolerance = bounds / scale, tolerance / scale
    found = _by_daqp(rows, bounds, tolerance, guess) or _by_nnls(rows, bounds, tolerance)
    return found and Shortest(scale * found.point, scale * found.multipliers)


def _by_daqp(
    rows: np.ndarray, bounds: np.ndarray, tolerance: float, guess: np.ndarray | None
) -> Shortest | None:
    import daqp

    count, rank = rows.shape
    sense = np.zeros(count, np.intc) if guess is None else guess.astype(np.intc)
    point, _, flag, info = daqp.solve(
        np.eye(rank),
        np.zeros(rank),
        np.ascontiguousarray(rows),
        bounds,
        np.full(count, -_DAQP_INFINITY),
        sense,
        primal_tol=tolerance,
        iter_limit=100 + 10 * count,
    )
    return _polished(rows, bounds, tolerance, point, np.maximum(info["lam"], 0)) if flag == 1 else None


def _by_nnls(rows: np.ndarray, bounds: np.ndarray, tolerance: float) -> Shortest | None:
    """Lawson and Hanson's reduction. It is slower, but tells apart rows that DAQP takes to be parallel."""
    from scipy.optimize import nnls

    matrix = -np.vstack([rows.T, bounds + tolerance / 2])
    target = np.zeros(len(matrix))
    target[-1] = 1
    try:
        weights, misfit = nnls(matrix, target, maxiter=100 + 10 * len(rows))
    except RuntimeError:
        return None
    if misfit < _NO_MISFIT:
        return None
    active = weights > 0
    point = np.linalg.lstsq(rows[active], bounds[active] + tolerance / 2)[0]
    return _polished(rows, bounds + tolerance / 2, tolerance, point, weights / misfit**2)


def _polished(
    rows: np.ndarray, bounds: np.ndarray, tolerance: float, point: np.ndarray, multipliers: np.ndarray
) -> Shortest | None:
    """A solver's answer, moved onto its active planes if it is off them; None if it is not feasible."""
    active = multipliers > 0
    allowed = 2 * tolerance + 4 * EPS * np.linalg.norm(point)
    excess = rows @ point - bounds
    if np.abs(excess[active]).max(initial=0.0) > allowed:
        point = point - np.linalg.lstsq(rows[active], excess[active])[0]
        excess = rows @ point - bounds
    return Shortest(point, multipliers) if excess.max() <= allowed else None
