"""Orthonormal coordinates on the span of a few vectors, which turn a problem in H into one in Rᵏ."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.space import Space, Vector

_CANCELLATION = 0.7  # about 1/√2; if Gram–Schmidt leaves less of a unit vector, it takes a second pass
_DEPENDENT = 1e-13  # a unit vector within this of the span lies in it, to rounding


class Span:
    """A growing orthonormal basis, built from inner products alone. Get one from `empty_span`."""

    def __init__(self, H: Space) -> None:
        self.H = H
        self.rank = 0
        self._basis: Any = []

    def coordinates(self, x: Vector) -> np.ndarray:
        """The coordinates of the projection of x onto the span."""
        return np.array([self.H.inner(q, x) for q in self._basis])

    def vector(self, coordinates: np.ndarray) -> Vector:
        """The vector with these coordinates."""
        total = sum((float(c) * q for c, q in zip(coordinates, self._basis, strict=True)), self.H.zero())
        self.H.compact(total)
        return total

    def absorb(self, unit: Vector, noise: float) -> np.ndarray:
        """Widen the span to hold a unit vector, unless it is within `noise` of it; give its coordinates."""
        coordinates = self.coordinates(unit)
        if self.rank == self.H.dimension:
            return coordinates
        rest = unit - self.vector(coordinates)
        length = self.H.norm(rest)
        if noise < length < _CANCELLATION:
            correction = self.coordinates(rest)
            coordinates, rest = coordinates + correction, rest - self.vector(correction)
            length = self.H.norm(rest)
        if length <= noise:
            return coordinates
        self._append((1 / length) * rest)
        self.rank += 1
        return np.append(coordinates, length)

    def narrow(self, columns: np.ndarray) -> None:
        """Take as the basis the vectors whose coordinates are these orthonormal columns."""
        self._basis, self.rank = [self.vector(column) for column in columns.T], columns.shape[1]

    def _append(self, q: Vector) -> None:
        self.H.compact(q)
        self._basis.append(q)


class _ArraySpan(Span):
    """The same, with the basis in the rows of one matrix so that BLAS does the loops."""

    H: ArraySpace

    def __init__(self, H: ArraySpace) -> None:
        super().__init__(H)
        self._basis = np.empty((0, H.dimension))

    def coordinates(self, x: np.ndarray) -> np.ndarray:
        return self._basis[: self.rank] @ self.H.gram(x).ravel()

    def vector(self, coordinates: np.ndarray) -> np.ndarray:
        return (coordinates @ self._basis[: self.rank]).reshape(self.H.shape)

    def narrow(self, columns: np.ndarray) -> None:
        self._basis[: columns.shape[1]] = columns.T @ self._basis[: self.rank]
        self.rank = columns.shape[1]

    def _append(self, q: np.ndarray) -> None:
        if self.rank == len(self._basis):
            self._basis = np.vstack([self._basis, np.zeros((4 + self.rank // 4, q.size))])
        self._basis[self.rank] = q.ravel()


def empty_span(H: Space) -> Span:
    return _ArraySpan(H) if isinstance(H, ArraySpace) else Span(H)


def span_of(H: Space, units: Sequence[Vector]) -> tuple[Span, np.ndarray]:
    """The span of unit vectors, and their coordinates as the rows of a matrix."""
    span = empty_span(H)
    coordinates = [span.absorb(unit, _DEPENDENT) for unit in units]
    rows = np.zeros((len(units), span.rank))
    for row, known in zip(rows, coordinates, strict=True):
        row[: len(known)] = known
    return span, rows
