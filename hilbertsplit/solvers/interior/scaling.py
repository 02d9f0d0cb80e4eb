"""Units for a programme in which its entries are near 1, whatever units the user chose."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg

from hilbertsplit.solvers.interior.programme import NoForm, Point, Programme

TINY = 1e-300  # in place of a divisor of 0
_NO_BOUND = 1e19  # other solvers take 1e20 for no bound, and their users go on writing it
_LARGEST_UNIT = 1e120  # products of two units stay well in range between this and its reciprocal
_SHORT_CHAIN = 8  # a chain of differences up to this length harms the condition too little to be rescaled
_TAIL = 1e-9  # an entry below this share of the largest in its row and column does not steer the scaling
_SHORT_ROW = 6  # unless both have at most this many entries: a small one is then a matter of units
_RIDGE = 1e-9  # makes Curtis and Reid's normal equations definite
_SCALING_TOL, _SCALING_STEPS = 1e-3, 60  # they are solved roughly, since scales are rounded to powers of two


class Units(NamedTuple):
    """The arguments of `Programme.scaled`."""

    columns: np.ndarray
    rows: np.ndarray
    cost: float

    def restored(self, point: Point) -> Point:
        return Point(self.columns * point.z, self.rows * point.y / self.cost, point.sides)

    def applied(self, point: Point) -> Point:
        return Point(point.z / self.columns, self.cost * point.y / self.rows, point.sides)


def natural_units(programme: Programme) -> Units:
    """Curtis and Reid's scaling, which undoes a change of units, then Ruiz's, which bounds the entries."""
    n, P = len(programme.q), programme.P.tocoo()
    # A ball's unknowns are typically as large as uses up its budget evenly.
    typical = np.sqrt(np.abs(programme.b) / np.maximum(programme.S.sum(axis=1), TINY) * (programme.S.nnz > 0))
    E = _on_smooth_vectors(programme.E, programme.P.diagonal())
    E = (E + programme.S * typical[:, None] if programme.S.nnz else E).tocoo()
    rows, columns = np.concatenate((P.row, E.col, n + E.row)), np.concatenate((P.col, n + E.row, E.col))
    sizes = np.abs(np.concatenate((P.data, E.data, E.data)))
    size = n + len(programme.b)
    # Raise an objective in small units to the size of the constraints, or it would count as negligible.
    boost = max(1.0, sizes.max(initial=0.0) / (sizes[: P.nnz].max(initial=0.0) or np.inf))
    counts = _is_significant(rows, columns, np.append(boost * sizes[: P.nnz], sizes[P.nnz :]), size)
    scales = _geometric(rows[counts], columns[counts], np.log(sizes[counts]), size)
    scales = _power_of_two(equilibrated(rows, columns, sizes, scales, passes=3))
    sides = (programme.lower, programme.upper)
    bounds = (np.where(np.abs(side) < _NO_BOUND, side, 0.0) / scales[:n] for side in sides)
    data = (programme.b * scales[n:], *bounds)
    length, force = _typical(np.concatenate(data)), _typical(programme.q * scales[:n])
    if P.nnz:
        length = force = _typical(np.array([length, force]))
    length, force = length or 1.0, force or 1.0
    if not all(1 / _LARGEST_UNIT < size < _LARGEST_UNIT for size in (length, force)):
        raise NoForm("the squares of its data would leave the range of doubles")
    return Units(length * scales[:n], scales[n:] / length, 1 / (length * force))


def _on_smooth_vectors(E: sparse.csr_array, curvature: np.ndarray) -> sparse.csr_array:
    """E, with the entries of each chain of differences sᵢ₊₁ − sᵢ divided by the chain's length.

    That is their size on a smooth s. Scaled by their entries alone, k such chains of length n would leave a
    condition of n²ᵏ, where this leaves n. A difference with a slack of its own may jump, and is left alone.
    """
    is_pair = (E.data[1:] == -E.data[:-1]) & (np.diff(E.indices) == 1)
    is_pair[E.indptr[(E.indptr > 0) & (E.indptr < E.nnz)] - 1] = False
    is_slack = (np.bincount(E.indices, minlength=E.shape[1]) == 1) & (curvature == 0)
    rows = np.repeat(np.arange(E.shape[0]), np.diff(E.indptr))
    is_alone = is_slack[E.indices] & ~np.append(is_pair, False) & ~np.append(False, is_pair)
    first = np.flatnonzero(is_pair & (np.bincount(rows, is_alone, E.shape[0]) == 0)[rows[1:]])
    is_start = np.ones(E.shape[1] + 1, bool)
    is_start[E.indices[first] + 1] = False
    chains = np.cumsum(is_start)
    lengths = np.bincount(chains)[chains[E.indices[first]]]
    lengths = np.where(lengths > _SHORT_CHAIN, lengths, 1)
    data = E.data.copy()
    data[first], data[first + 1] = E.data[first] / lengths, E.data[first + 1] / lengths
    return sparse.csr_array((data, E.indices, E.indptr), E.shape)


def _is_significant(rows: np.ndarray, columns: np.ndarray, sizes: np.ndarray, size: int) -> np.ndarray:
    """Which entries are large enough to steer the scaling, unlike a kernel's tails or rounding."""
    largest = _row_maxima(rows, sizes, size)
    is_short = np.bincount(rows, minlength=size) <= _SHORT_ROW
    is_large = sizes > _TAIL * np.minimum(largest[rows], largest[columns])
    return is_large | (is_short[rows] & is_short[columns])


def _geometric(rows: np.ndarray, columns: np.ndarray, logs: np.ndarray, size: int) -> np.ndarray:
    """The scales that bring the entries' logarithms nearest to 0."""
    pattern = sparse.csr_array((np.ones(len(rows)), (rows, columns)), (size, size))
    pattern = pattern + pattern.T
    degrees = pattern.sum(axis=1) + _RIDGE
    right = -np.bincount(rows, logs, size) - np.bincount(columns, logs, size)
    normal, jacobi = pattern + sparse.diags_array(degrees), sparse.diags_array(1 / degrees)
    return np.exp(cg(normal, right, rtol=_SCALING_TOL, maxiter=_SCALING_STEPS, M=jacobi)[0])


def equilibrated(
    rows: np.ndarray,
    columns: np.ndarray,
    sizes: np.ndarray,
    scales: np.ndarray,
    passes: int,
    most: float = np.inf,
) -> np.ndarray:
    """Scales that bring the largest entry of each row towards 1. One above `most` counts as that."""
    for _ in range(passes):
        largest = _row_maxima(rows, sizes * scales[rows] * scales[columns], len(scales))
        scales = scales / np.sqrt(np.where(largest > 0, np.minimum(largest, most), 1.0))
    return scales


def _row_maxima(rows: np.ndarray, sizes: np.ndarray, size: int) -> np.ndarray:
    largest = np.zeros(size)
    np.maximum.at(largest, rows, sizes)
    return largest


def _power_of_two(scales: np.ndarray) -> np.ndarray:
    """The nearest powers of two, by which scaling adds no rounding."""
    return np.exp2(np.round(np.log2(scales)))


def _typical(values: np.ndarray) -> float:
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(_power_of_two(np.median(sizes))) if sizes.size else 0.0
