"""A monotone quadratic programme in standard form, and how one is put together."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

#: One number for all rows, or one for each.
Values = float | np.ndarray

#: The most entries in all of a programme's matrices. They take about 150 bytes each while it is solved.
MOST_ENTRIES = 16_000_000
_ASYMMETRY = 1e-12  # relative to the diagonal; this much is the rounding of the products that form P
_VISIBLE_DEFECT = 1e-9  # relative to an equation's terms; the libraries' steps stop at about this
_LONG_ROW = 128  # NumPy sums in pairs only beyond this length
_MOST_FILL = 4  # a product may add this many entries for each of the matrix, before new unknowns are cheaper


class NoForm(Exception):
    """The problem cannot be assembled. The message says why."""


class Point(NamedTuple):
    """The unknowns, the equations' multipliers, and the side (−1, 0 or 1) on which each unknown rests."""

    z: np.ndarray
    y: np.ndarray
    sides: np.ndarray


@dataclass(frozen=True)
class Programme:
    """Find z within its bounds, and y, with c(z) = b and −(Pz + q + c′(z)ᵀy) normal to the bounds.

    Here c(z) = Ez + ½·S(z∘z). P is monotone; where it is symmetric, z minimises ½zᵀPz + qᵀz. A row of S
    belongs to a ball, and has a slack in E.
    """

    P: sparse.csr_array
    q: np.ndarray
    E: sparse.csr_array
    S: sparse.csr_array
    b: np.ndarray
    lower: np.ndarray
    upper: np.ndarray

    @property
    def is_ball(self) -> np.ndarray:
        """Which equations belong to a ball."""
        return np.diff(self.S.indptr) > 0

    @property
    def is_symmetric(self) -> bool:
        skew = (self.P - self.P.T).tocoo()
        roots = np.sqrt(np.abs(self.P.diagonal()))
        return bool((np.abs(skew.data) <= _ASYMMETRY * roots[skew.row] * roots[skew.col]).all())

    def jacobian(self, z: np.ndarray) -> sparse.csr_array:
        """c′(z)."""
        return self.E + self.S * z if self.S.nnz else self.E

    def force(self, z: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Pz + q + c′(z)ᵀy, which is the multiplier of each unknown's lower bound less that of its upper."""
        return self.P @ z + self.q + y @ self.E + (z * (y @ self.S) if self.S.nnz else 0.0)

    def defect(self, z: np.ndarray) -> np.ndarray:
        """c(z) − b."""
        return _times(self.E, z) - self.b + (_times(self.S, z * z) / 2 if self.S.nnz else 0.0)

    def is_violated(self, z: np.ndarray) -> bool:
        """Whether the point of the bounds nearest to z is visibly off the equations."""
        z = np.clip(z, self.lower, self.upper)
        terms = abs(self.E) @ np.abs(z) + np.abs(self.b)
        return bool((np.abs(self.defect(z)) > _VISIBLE_DEFECT * terms).any())

    def scaled(self, columns: np.ndarray, rows: np.ndarray, cost: float) -> Programme:
        """The programme for z/columns, with equations times `rows` and the objective times `cost`."""
        return replace(
            self,
            P=_scaled(self.P, cost * columns, columns),
            q=cost * columns * self.q,
            E=_scaled(self.E, rows, columns),
            S=_scaled(self.S, rows, columns**2),
            b=rows * self.b,
            lower=self.lower / columns,
            upper=self.upper / columns,
        )


def _times(matrix: sparse.csr_array, z: np.ndarray) -> np.ndarray:
    """matrix·z. A long row is summed in pairs, since the rounding of an integral's like terms piles up."""
    product = matrix @ z
    for row in np.flatnonzero(np.diff(matrix.indptr) > _LONG_ROW):
        part = slice(*matrix.indptr[row : row + 2])
        product[row] = (matrix.data[part] * z[matrix.indices[part]]).sum()
    return product


def _scaled(matrix: sparse.csr_array, rows: np.ndarray, columns: np.ndarray) -> sparse.csr_array:
    data = matrix.data * np.repeat(rows, np.diff(matrix.indptr)) * columns[matrix.indices]
    return sparse.csr_array((data, matrix.indices, matrix.indptr), matrix.shape)


class Affine(NamedTuple):
    """matrix·z + offset, for the unknowns z that there were when it was formed."""

    matrix: sparse.csr_array
    offset: np.ndarray

    def plus(self, other: Affine, factor: float = 1.0) -> Affine:
        width = max(self.matrix.shape[1], other.matrix.shape[1])
        matrix = _widened(self.matrix, width) + factor * _widened(other.matrix, width)
        return Affine(matrix, self.offset + factor * other.offset)

    def times(self, factor: Values) -> Affine:
        """By a number, or row by row."""
        factors = np.broadcast_to(factor, self.offset.shape)
        return Affine(_scaled(self.matrix, factors, np.ones(self.matrix.shape[1])), factor * self.offset)

    def shifted(self, shift: Values) -> Affine:
        return Affine(self.matrix, self.offset + shift)

    def part(self, start: int, stop: int) -> Affine:
        return Affine(self.matrix[start:stop], self.offset[start:stop])

    @property
    def unknowns(self) -> np.ndarray | None:
        """Their indices, if this is just a list of distinct unknowns."""
        matrix = self.matrix
        is_list = (np.diff(matrix.indptr) == 1).all() and (matrix.data == 1).all()
        return matrix.indices if is_list and (np.diff(matrix.indices) > 0).all() else None


def _widened(matrix: sparse.csr_array, width: int) -> sparse.csr_array:
    return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), (matrix.shape[0], width))


def stacked(parts: list[Affine]) -> Affine:
    width = max(part.matrix.shape[1] for part in parts)
    matrix = sparse.vstack([_widened(part.matrix, width) for part in parts], format="csr")
    return Affine(matrix, np.concatenate([part.offset for part in parts]))


class Builder:
    """Collects unknowns, equations and forces. It refuses to grow beyond `MOST_ENTRIES`."""

    def __init__(self) -> None:
        self.lower, self.upper = np.zeros(0), np.zeros(0)
        self.room = MOST_ENTRIES
        self._equations: list[Affine] = []
        self._squares: list[tuple[int, np.ndarray, np.ndarray]] = []
        self._forces: list[tuple[Affine, Affine]] = []
        self._rows = 0

    def reserve(self, entries: int) -> None:
        self.room -= entries
        if self.room < 0:
            raise NoForm(f"its matrices would have more than {MOST_ENTRIES:,} entries")

    def unknowns(self, count: int, lower: Values = -np.inf, upper: Values = np.inf) -> Affine:
        self.reserve(count)
        first = len(self.lower)
        self.lower = np.append(self.lower, np.broadcast_to(lower, count))
        self.upper = np.append(self.upper, np.broadcast_to(upper, count))
        return Affine(sparse.eye_array(count, first + count, k=first, format="csr"), np.zeros(count))

    def product(self, matrix: np.ndarray | sparse.sparray, value: Affine) -> Affine:
        matrix = sparse.csr_array(matrix)
        if np.diff(value.matrix.indptr)[matrix.indices].sum() > _MOST_FILL * matrix.nnz + value.matrix.nnz:
            value = self.named(value)  # the product would fill in
        return Affine(matrix @ value.matrix, matrix @ value.offset)

    def named(self, value: Affine) -> Affine:
        """The value as unknowns of its own, unless it is one already."""
        if value.unknowns is not None:
            return value
        name = self.unknowns(len(value.offset))
        self.equate(value.plus(name, -1.0))
        return name

    def equate(self, value: Affine) -> slice:
        """Require the value to be 0. Gives the place of its multipliers."""
        self.reserve(value.matrix.nnz)
        self._equations.append(value)
        self._rows += len(value.offset)
        return slice(self._rows - len(value.offset), self._rows)

    def add_squares(self, row: int, unknowns: Affine, curvature: Values) -> None:
        """Add ½·Σ curvature·unknowns² to an equation."""
        columns = unknowns.matrix.indices
        self._squares.append((row, columns, np.broadcast_to(curvature, columns.shape)))

    def add_force(self, on: Affine, force: Affine) -> None:
        """Add a term to the objective whose derivative with respect to `on` is `force`."""
        self.reserve(force.matrix.nnz)
        self._forces.append((on, force))

    def programme(self) -> Programme:
        size = len(self.lower)
        P, q = sparse.csr_array((size, size)), np.zeros(size)
        for on, force in self._forces:
            back = _widened(on.matrix, size).T
            P, q = P + back @ _widened(force.matrix, size), q + back @ force.offset
        E, minus_b = stacked([Affine(sparse.csr_array((0, size)), np.zeros(0)), *self._equations])
        S = sparse.csr_array(E.shape)
        for row, columns, curvature in self._squares:
            S = S + sparse.csr_array((curvature, (np.full(len(columns), row), columns)), E.shape)
        P = sparse.csr_array(P)
        for matrix in (P, E):
            matrix.sum_duplicates()
            matrix.eliminate_zeros()
        return Programme(P, q, E, S, -minus_b, self.lower, self.upper)
