"""Factorising a programme's Newton matrix, for any diagonal and any set of free unknowns."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from hilbertsplit.solvers.interior.programme import NoForm, Programme

Solve = Callable[[np.ndarray], np.ndarray]

# Which LU to use: dense, banded or sparse. The crossovers are empirical.
ALWAYS_DENSE = 200  # up to this size, ordering a matrix costs more than it saves
_DENSE_SHARE = 0.05  # a larger one is dense if more than this share of its entries is not 0
_MOST_DENSE, _DENSE_SPEEDUP = 1500, 30  # or up to this size, if its envelope saves less than this factor
_WIDEST_BAND = 80  # a wider band is left to the sparse LU, which can skip the zeros within it
_MOST_BAND_ENTRIES = 1.2e8  # about 1 GB
_LEAST_BORDERED = 3000  # a border forbids some pivots, so it is used only from this size, where it saves time

_MOST_WORK = 2e10  # operations for one factorisation, judged by the envelope: a few seconds' work
# A factorisation is costly above both this much work, and this much for each entry of the matrix.
_CHEAP_WORK, _CHEAP_SHARE = 1e8, 300
_CORNER_SHIFT = 4e-16  # relative; two roundings on the diagonal keep dependent full rows from a zero pivot


class NewtonMatrix:
    """[[P + Σ yᵢSᵢ + D, c′ᵀ], [−c′, δ]], less the rows and columns of fixed unknowns.

    Problems on an interval are banded once they are reordered, but for a few full rows such as an integral's.
    Those form a border. LU with pivoting keeps the digits that the libraries' regularised LDLᵀ gives away.
    """

    def __init__(self, programme: Programme) -> None:
        n = len(programme.q)
        P, E, S = (matrix.tocoo() for matrix in (programme.P, programme.E, programme.S))
        self.size, self._n = n + len(programme.b), n
        self.rows = np.concatenate((P.row, E.col, n + E.row, S.col, n + S.row))
        self.columns = np.concatenate((P.col, n + E.row, E.col, n + S.row, S.col))
        self.take_values(programme)
        self._matrix = sparse.coo_array(
            (np.ones(len(self.rows)), (self.rows, self.columns)), (self.size,) * 2
        )
        self.is_dense = self.size <= ALWAYS_DENSE or len(self.rows) > _DENSE_SHARE * self.size**2
        #: The operations for one factorisation.
        self._work = float(self.size**3)
        self._factorise = self._dense if self.is_dense else self._ordered()

    def take_values(self, programme: Programme) -> None:
        """Take the entries of a programme with the same pattern, such as this one in other units."""
        self.programme = programme
        self._S = programme.S.tocoo()
        self._fixed_values = np.concatenate((programme.P.data, programme.E.data, -programme.E.data))

    @property
    def is_costly(self) -> bool:
        """Whether one factorisation costs as much as hundreds of matrix-free steps."""
        return self._work > max(_CHEAP_WORK, _CHEAP_SHARE * len(self.rows))

    def _ordered(self) -> Callable[[np.ndarray, np.ndarray], Solve]:
        """Order the unknowns for a narrow band, with full rows last, and choose the factorisation."""
        rows, columns, size = self.rows, self.columns, self.size
        is_full = np.bincount(rows, minlength=size) > max(_WIDEST_BAND, 2 * size**0.5)
        inside = ~(is_full[rows] | is_full[columns])
        pattern = sparse.csr_array(
            (np.ones(inside.sum(), bool), (rows[inside], columns[inside])), (size, size)
        )
        order = reverse_cuthill_mckee(pattern + pattern.T, symmetric_mode=True)
        self._order = np.append(order[~is_full[order]], np.flatnonzero(is_full))
        place = np.empty(size, np.int64)
        place[self._order] = np.arange(size)
        i, j = place[rows], place[columns]
        self._border = int(is_full.sum())
        envelope = np.zeros(size)
        np.maximum.at(envelope, np.maximum(i, j)[inside], np.abs(i - j)[inside].astype(float))
        self._work = float(envelope @ envelope) + size * self._border**2
        if self._work > _MOST_WORK:
            raise NoForm("its factorisation would take too long")
        self._width = width = int(envelope.max())
        has_poor_border = self._border and (size < _LEAST_BORDERED or self._border > size // 4)
        is_too_wide = width > _WIDEST_BAND or size * (3 * width + 2 * self._border) > _MOST_BAND_ENTRIES
        if has_poor_border or is_too_wide:
            self.is_dense = size <= _MOST_DENSE and float(envelope @ envelope) > size**3 / _DENSE_SPEEDUP
            return self._dense if self.is_dense else self._sparse
        self._inside = inside
        self._band_places = (j * (3 * width + 1) + 2 * width + i - j)[inside]  # in LAPACK's band storage
        self._border_places = i[~inside], j[~inside]
        return self._banded

    def entries(self, z: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The values at `rows` and `columns`, and the diagonal that the balls add."""
        slopes, diagonal = self._S.data * z[self._S.col], np.zeros(self.size)
        if not slopes.size:
            return self._fixed_values, diagonal
        diagonal[: self._n] = np.maximum(y, 0.0) @ self.programme.S
        return np.concatenate((self._fixed_values, slopes, -slopes)), diagonal

    def times(self, values: np.ndarray, d: np.ndarray) -> np.ndarray:
        """The matrix with these entries, and no diagonal of its own, times d."""
        self._matrix.data = values
        return self._matrix @ d

    def factorised(self, values: np.ndarray, diagonal: np.ndarray, scales: np.ndarray) -> Solve:
        """The inverse, formed with rows and columns times `scales`. A scale of 0 fixes that unknown."""
        solve = self._factorise(
            values * scales[self.rows] * scales[self.columns], np.where(scales > 0, diagonal * scales**2, 1.0)
        )
        return lambda right: scales * solve(scales * right)

    def _dense(self, values: np.ndarray, diagonal: np.ndarray) -> Solve:
        size = self.size
        places = self.columns.astype(np.int64) * size + self.rows
        matrix = np.bincount(places, values, size * size).astype(float)
        matrix[:: size + 1] += diagonal
        return _lu(matrix.reshape(size, size).T)

    def _sparse(self, values: np.ndarray, diagonal: np.ndarray) -> Solve:
        matrix = sparse.csc_array((values, (self.rows, self.columns)), (self.size, self.size))
        try:
            return splu((matrix + sparse.diags_array(diagonal)).tocsc()).solve
        except RuntimeError as error:
            raise np.linalg.LinAlgError from error

    def _banded(self, values: np.ndarray, diagonal: np.ndarray) -> Solve:
        width, order, size = self._width, self._order, self.size - self._border
        band, diagonal = np.zeros(size * (3 * width + 1)), diagonal[order]
        band[self._band_places] = values[self._inside]
        band[2 * width :: 3 * width + 1] += diagonal[:size]
        factors, pivots, failed = lapack.dgbtrf(band.reshape(size, -1).T, width, width, overwrite_ab=True)
        if failed:
            raise np.linalg.LinAlgError
        within = partial(lapack.dgbtrs, factors, width, width, ipiv=pivots)
        if self._border:
            edge = sparse.csr_array((values[~self._inside], self._border_places), (self.size, self.size))
            below, beside = edge[size:, :size], within(edge[:size, size:].toarray())[0]
            schur = edge[size:, size:].toarray() + np.diag(diagonal[size:]) - below @ beside
            corner = _lu(schur + np.diag(_CORNER_SHIFT * np.abs(schur.diagonal())))

        def solve(right: np.ndarray) -> np.ndarray:
            right, result = right[order], np.empty(self.size)
            first = within(right[:size])[0]
            if self._border:
                result[order[size:]] = last = corner(right[size:] - below @ first)
                first -= beside @ last
            result[order[:size]] = first
            return result

        return solve


def _lu(matrix: np.ndarray) -> Solve:
    factors, pivots, failed = lapack.dgetrf(matrix, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError
    return lambda right: lapack.dgetrs(factors, pivots, right)[0]
