"""Nested iteration: a near minimiser of ½dᵀGd − load·d within bounds, from coarser and coarser problems.

The coarse levels come from G alone, by Ruge and Stüben's splitting, so any mesh will do. Each small
one costs a factorisation, and the active set that they hand up is wrong at a few nodes at most.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse

# A problem this small is found from its own level. So is one with fuller rows, which comes from no mesh.
_COARSEST = 300
_MOST_ENTRIES_IN_A_ROW = 50
# A level must be at most this share of the one above, so that all of them together cost little.
_LARGEST_SHARE = 0.75
# A larger level than this share of the finest has fuller rows, and would cost as much to factorise.
_LARGEST_SOLVED = 0.4
# The usual share of a row's largest coupling from which a coupling counts as strong.
_STRONG = 0.25
# Enough to settle the nodes beside a free boundary, at a tenth of the cost of a factorisation.
_SWEEPS = 20
# Over a row's absolute sum. Any figure below 2 converges, and this one damps a Laplacian's short waves best.
_RELAXATION = 1.6


def smoothed(G: Any, load: Any, d: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """d after some projected Jacobi sweeps."""
    step = _RELAXATION / abs(G).sum(axis=1)
    d = np.clip(d, low, high)
    for _ in range(_SWEEPS):
        d = np.clip(d + step * (load - G @ d), low, high)
    return d


def nested_guess(G: Any, low: np.ndarray, high: np.ndarray, factorised: Callable[[Any], Any]) -> np.ndarray:
    """For no load. Without pyamg there are no coarser levels, and the guess is poor."""
    movable = low < high

    def guess(G: Any, load: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        d = np.zeros(len(load))
        if level := _coarser_level(G):
            kept, P = level
            d = P @ guess(sparse.csr_array(P.T @ G @ P), P.T @ load, low[kept], high[kept])
        d = smoothed(G, load, d, low, high)
        if len(d) > _LARGEST_SOLVED * movable.sum():
            return d
        free = (low < d) & (d < high)
        with suppress(RuntimeError):  # a zero pivot only leaves the guess poorer
            d[free] += factorised(G[free][:, free]).solve((load - G @ d)[free])
        return smoothed(G, load, d, low, high)

    d = np.where(movable, 0.0, low)
    d[movable] = guess(G[movable][:, movable], -(G @ d)[movable], low[movable], high[movable])
    return d


def _coarser_level(G: Any) -> tuple[np.ndarray, Any] | None:
    """Which nodes it keeps, and the matrix that interpolates from them."""
    size = G.shape[0]
    if size <= _COARSEST or G.nnz > _MOST_ENTRIES_IN_A_ROW * size:
        return None
    try:
        from pyamg.classical.interpolate import direct_interpolation
        from pyamg.classical.split import RS
        from pyamg.strength import classical_strength_of_connection
    except ImportError:
        return None
    G = sparse.csr_array((G.data, G.indices.astype(np.int32), G.indptr.astype(np.int32)), G.shape)
    strong = classical_strength_of_connection(G, theta=_STRONG, norm="min")
    splitting = RS(strong, second_pass=True)
    if not 0 < splitting.sum() <= _LARGEST_SHARE * size:
        return None
    return splitting == 1, direct_interpolation(G, strong, splitting)
