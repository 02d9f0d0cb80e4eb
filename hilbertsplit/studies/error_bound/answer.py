"""The computed solution, as the function that `result.evaluate` gives."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from hilbertsplit.spaces.function_space import FunctionSpace
from hilbertsplit.spaces.piecewise import series
from hilbertsplit.spaces.rules.gauss_legendre import gauss_legendre
from hilbertsplit.studies.error_bound.function import ROUNDING, Function, rounded
from hilbertsplit.studies.error_bound.no_bound import NoBound

_LONGEST, _BLOCK, _FEW_CELLS, _SAMPLES = 64, 4096, 64, 2048
# The radius that is sought, as a share of the error. The bounds then differ by about a third at most.
_SHARE = 0.15


class Answer:
    """A vector of a space. All else in a proof is independent of its mesh, and so of n."""

    def __init__(self, space: FunctionSpace, x: Any) -> None:
        if not math.isfinite(space.norm(x := space.adopt(x))):
            raise NoBound("the result is NaN or infinite")
        self._at, (edges, self._count) = space.function(x), space.pieces(x)
        self._edges = np.array(edges, dtype=float)
        self._edges[[0, -1]] = space.interval
        if self._count > _LONGEST and len(edges) == 2:
            # A long series is a short one, to rounding, on each of some cells that are equal in angle.
            a, b = space.interval
            shares = np.sin(np.linspace(0, np.pi / 2, 2 + self._count // 8)[1:-1]) ** 2
            self._edges, self._count = np.concatenate(([a], a + (b - a) * shares, [b])), 48
        self._is_small = len(self._edges) - 1 <= _FEW_CELLS and len(self._edges) * self._count <= 1024
        #: The answer on few pieces: a place to start from, which nothing rests on.
        self.sketch = self._sketch()
        if not self._is_small:
            a, b = space.interval
            golden = np.arange(1, _SAMPLES + 1) * (math.sqrt(5) - 1) / 2 % 1
            self._points = a + (b - a) * (np.arange(_SAMPLES) + golden) / _SAMPLES
            self._values = self._at(self._points)

    def _sketch(self) -> Function:
        edges, count = self._edges, self._count
        if not self._is_small:
            edges, count = edges[np.unique(np.linspace(0, len(edges) - 1, 17).astype(int))], 16
        t = edges[:-1, None] + np.diff(edges)[:, None] * (series.points(count) + 1) / 2
        return rounded(edges, series.interpolate(self._at(t)), 0.0).exact()

    def goal(self, centre: Function) -> float:
        """A share of the rough distance to `centre`."""
        if self._is_small:
            return _SHARE * (self.sketch - centre).norm
        weights = np.full(_SAMPLES, centre.length / _SAMPLES)
        return _SHARE * _root_of_squares(self._values - centre(self._points), weights)

    def distance(self, centre: Function) -> tuple[float, float]:
        """The distance to `centre`, by Gauss rules that are exact for it, and the allowance for rounding."""
        # On narrower pieces the centre has shorter series, which need fewer points in each of many cells.
        for pieces in (128, 2048):
            if len(self._edges) > 4 * pieces:
                centre = centre.on(np.union1d(centre.edges, self._edges[:: len(self._edges) // pieces]))
        edges, count = np.union1d(self._edges, centre.edges), max(self._count, centre.rows.shape[1])
        nodes, weights = gauss_legendre(count)
        parts, swings, height = [], [], centre.height
        for start in range(0, len(edges) - 1, _BLOCK):
            block = edges[start : start + _BLOCK + 1]
            widths, piece = np.diff(block), centre.pieces.locate(block[:-1])
            t = block[:-1] + nodes[:, None] * widths
            values = self._at(t)
            ours = np.polynomial.chebyshev.chebval(centre.pieces.local(piece, t), centre.rows[piece].T, False)
            parts.append(_root_of_squares((values - ours).ravel(), np.outer(weights, widths).ravel()))
            swings.append(_root_of_variation((values - ours).T.ravel()))
            height = max(height, float(np.abs(values).max()))
        distance = math.hypot(*parts)
        # Rounding moves each node, which changes the integral by that shift times the integrand's variation.
        shifted = math.sqrt(2 * math.ulp(np.abs(edges).max())) * math.hypot(*swings)
        if distance > shifted:
            shifted *= shifted / distance
        rounding = 8 * ROUNDING * height * math.sqrt(centre.length)
        return distance, centre.noise + rounding + shifted + 1e-12 * distance


def _root_of_variation(values: np.ndarray) -> float:
    """The root of the total variation of their squares."""
    largest = float(np.abs(values).max()) or 1.0
    return largest * math.sqrt(np.abs(np.diff((values / largest) ** 2, prepend=0.0, append=0.0)).sum())


def _root_of_squares(values: np.ndarray, weights: np.ndarray) -> float:
    largest = float(np.abs(values).max())
    return largest * math.sqrt(weights @ (values / largest) ** 2) if 0 < largest < math.inf else largest
