"""The sets of the hybrid methods: half-spaces that close in on the solutions, seen from an anchor.

A cut is centred on the current point x, as {v : ⟨normal, v − x⟩ ≤ −depth}. Its textbook form subtracts
two squared norms, which loses half the digits and soon makes the intersection empty.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from hilbertsplit.numerics.least_distance import EPS, shortest_point
from hilbertsplit.numerics.span import empty_span
from hilbertsplit.spaces.space import Space, Vector

_BLUR_FACTOR = 100  # a normal's blur is this safety factor times the angle by which rounding can tilt it
_MOST_BLUR = 0.5  # a sine; a normal that is further from the others' span is always new
# A move is in doubt if that tilt shifts the cut by more than its depth over the first of these. The error
# of x is then taken as the second times the move. Both are empirical.
_DOUBTFUL_SHIFT, _DOUBT_FACTOR = 100, 5


class Cut(NamedTuple):
    """Keeps the points that lie at least `depth` behind the current one, along `direction`."""

    direction: Vector
    depth: float
    #: The norm of the vectors that were subtracted to give the direction, which sets its rounding error.
    size: float


class Cuts(ABC):
    """An intersection of half-spaces, at first the whole space. `x` is its point nearest to the anchor."""

    def __init__(self, H: Space, anchor: Vector) -> None:
        self.H = H
        self.anchor = self.x = anchor
        #: An estimate of the error in x from cuts that rounding has tilted.
        self.doubt = 0.0

    def apply(self, cut: Cut) -> bool:
        """Intersect with the cut, unless it is within rounding of keeping x. False if nothing is left."""
        H, before = self.H, self.x
        length = H.norm(cut.direction)
        noise = 2 * EPS * cut.size
        if not math.isfinite(length + cut.depth):
            raise FloatingPointError("a cut is not finite")
        if length <= noise or cut.depth <= 2 * noise + EPS * H.norm(before - self.anchor):
            return True
        blur = min(_BLUR_FACTOR * max(noise / length, EPS), _MOST_BLUR)
        # Making the cut shallower by its rounding keeps a solution that lies on its boundary.
        if not self._cut((1 / length) * cut.direction, cut.depth - noise, blur):
            return False
        move = H.norm(self.x - before)
        if move * (noise / length) > cut.depth / _DOUBTFUL_SHIFT:
            self.doubt = max(self.doubt, _DOUBT_FACTOR * move)
        return True

    @abstractmethod
    def _cut(self, normal: Vector, depth: float, blur: float) -> bool:
        """Apply a cut that removes x.

        A unit normal within `blur` of the span of the earlier ones counts as lying in it. Otherwise
        rounding would open a new direction, and x would slide along it.
        """


class TwoCuts(Cuts):
    """The newest cut, and the half-space {v : ⟨v − x, anchor − x⟩ ≤ 0} in place of all earlier ones."""

    def _cut(self, normal: Vector, depth: float, blur: float) -> bool:
        H, back = self.H, self.anchor - self.x
        reach = H.norm(back)
        if reach == 0:
            self.x = self.x - depth * normal
            return True
        back = (1 / reach) * back
        cosine = H.inner(normal, back)
        across = normal - cosine * back
        sine = H.norm(across)
        if sine <= blur:
            if cosine < 0:
                return False
            self.x = self.x - depth * back
        elif reach * sine**2 <= depth * cosine:  # the anchor's projection onto the new cut meets the old one
            self.x = self.x + (reach * sine**2 - depth * cosine) * back - (depth + reach * cosine) * across
        else:
            self.x = self.x - (depth / sine**2) * across
        return True


class ManyCuts(Cuts):
    """All the cuts, up to `capacity` of them, held in orthonormal coordinates about the anchor.

    A cut that finds the store full first halves it. Inactive cuts go, the furthest first; then the
    oldest active ones are replaced by their sum, weighted by their multipliers. Either way the set only
    grows and x stays its nearest point, which is all that the convergence proof uses.
    """

    def __init__(self, H: Space, anchor: Vector, capacity: int) -> None:
        super().__init__(H, anchor)
        self.capacity = capacity
        self.span = empty_span(H)
        self.rows, self.bounds = np.zeros((0, 0)), np.zeros(0)
        self._point, self._multipliers = np.zeros(0), np.zeros(0)

    def _cut(self, normal: Vector, depth: float, blur: float) -> bool:
        if len(self.rows) >= self.capacity:
            self._thin(self.capacity // 2)
        row = self.span.absorb(normal, blur)
        if len(row) > len(self._point):
            self.rows = np.hstack([self.rows, np.zeros((len(self.rows), 1))])
            self._point = np.append(self._point, 0.0)
        row = row / np.linalg.norm(row)
        rows, bounds = np.vstack([self.rows, row]), np.append(self.bounds, row @ self._point - depth)
        tolerance = EPS * max(float(np.linalg.norm(self._point)), depth) / 2
        found = shortest_point(rows, bounds, tolerance, np.append(self._multipliers > 0, False))
        if found is None:
            return False
        self.rows, self.bounds = rows, bounds
        self._point, self._multipliers = found
        self.x = self.anchor + self.span.vector(self._point)
        return True

    def _thin(self, room: int) -> None:
        rows, bounds, weights = self.rows, self.bounds, self._multipliers
        active = np.flatnonzero(weights > 0)
        if len(active) <= room:
            kept = np.sort(np.argsort(np.where(weights > 0, -np.inf, bounds - rows @ self._point))[:room])
            rows, bounds, weights = rows[kept], bounds[kept], weights[kept]
        else:
            merged, kept = np.split(active, [len(active) - room + 1])
            total = weights[merged] @ rows[merged]
            length = np.linalg.norm(total)
            rows = np.vstack([total / length, rows[kept]])
            bounds = np.append(weights[merged] @ bounds[merged] / length, bounds[kept])
            weights = np.append(length, weights[kept])
        if self.span.rank > len(rows):
            columns = np.linalg.qr(rows.T)[0]
            self.span.narrow(columns)
            rows, self._point = rows @ columns, self._point @ columns
        self.rows, self.bounds, self._multipliers = rows, bounds, weights
