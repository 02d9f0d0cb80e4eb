"""Piecewise polynomials that keep account of how far they may be from what they stand for.

They use the series of the chebfun rule. Pieces are never joined, since a join is a further approximation.
"""

from __future__ import annotations

import math
from functools import cached_property, lru_cache

import numpy as np

from hilbertsplit.spaces.piecewise import series
from hilbertsplit.spaces.piecewise.pieces import Pieces
from hilbertsplit.spaces.piecewise.series import EPS
from hilbertsplit.studies.error_bound.no_bound import NoBound

#: What one operation may change, relative to the largest value that enters it.
ROUNDING = 3 * EPS
_LONGEST, _MOST_ENTRIES = 64, 10_000_000

# On short rows, a product with ones is several times faster than a sum along an axis.
_ones = lru_cache(maxsize=64)(np.ones)


class Function:
    """Row i of `rows` is a Chebyshev series between `edges[i]` and `edges[i + 1]`.

    `noise` is the allowance, in L², for the rounding and the fits that went into it.
    """

    __array_ufunc__ = None  # so that a NumPy scalar leaves its product to this class

    def __init__(self, edges: np.ndarray, rows: np.ndarray, noise: float = 0.0) -> None:
        self.edges, self.rows, self.noise = edges, rows, noise
        self._refined: Function | None = None

    @classmethod
    def constant(cls, interval: tuple[float, float], value: float) -> Function:
        return cls(np.array(interval, dtype=float), np.array([[float(value)]]))

    @classmethod
    def steps(cls, values: np.ndarray, noise: float = 0.0) -> Function:
        """A vector of Rᵐ, as the step function on [0, m] that has the same inner products."""
        return cls(np.arange(len(values) + 1.0), values[:, None], noise)

    @property
    def pieces(self) -> Pieces:
        return Pieces(self.edges, self.rows)

    @property
    def interval(self) -> tuple[float, float]:
        return float(self.edges[0]), float(self.edges[-1])

    @property
    def length(self) -> float:
        return float(self.edges[-1] - self.edges[0])

    @cached_property
    def height(self) -> float:
        """An upper bound on the largest absolute value."""
        return float(np.abs(self.rows).dot(_ones(self.rows.shape[1])).max())

    @property
    def size(self) -> float:
        """A cheap upper bound on the norm, which sets the scale of rounding."""
        return self.height * math.sqrt(self.length)

    def plus_noise(self, noise: float) -> Function:
        return Function(self.edges, self.rows, self.noise + noise)

    def exact(self) -> Function:
        """The polynomial itself, for where a theorem holds for any function at all."""
        return Function(self.edges, self.rows)

    def __call__(self, t: np.ndarray) -> np.ndarray:
        if len(self.rows) == 1:  # several times faster, with no piece to look up
            a, b = self.interval
            return np.polynomial.chebyshev.chebval(((t - a) - (b - t)) / (b - a), self.rows[0])
        return self.pieces.evaluate(t.ravel()).reshape(t.shape)

    def on(self, edges: np.ndarray) -> Function:
        """The same function between edges that include its own."""
        if len(edges) == len(self.edges):
            return self
        last = self._refined
        if last is None or len(last.edges) != len(edges) or not (last.edges == edges).all():
            last = self._refined = self._restricted(edges)
        return last

    def _restricted(self, edges: np.ndarray) -> Function:
        if self.rows.shape[1] == 1:
            return Function(edges, self.rows[self.pieces.locate(edges[:-1])], self.noise)
        # A rounded argument shifts Tₖ by about k roundings.
        steepness = float((np.abs(self.rows) @ np.arange(1, self.rows.shape[1] + 1)).max())
        rows = _trimmed(self.pieces.rows_on(edges), EPS * steepness)
        return Function(edges, rows, self.noise + ROUNDING * steepness * math.sqrt(self.length))

    def __add__(self, other: Function) -> Function:
        return self.plus(1.0, other)

    def __sub__(self, other: Function) -> Function:
        return self.plus(-1.0, other)

    def plus(self, factor: float, other: Function) -> Function:
        """self + factor·other."""
        x, y = aligned(self, other)
        rows = series.widened(x.rows, max(x.rows.shape[1], y.rows.shape[1]))
        rows[:, : y.rows.shape[1]] += factor * y.rows
        height = max(self.height, abs(factor) * other.height)
        return rounded(x.edges, rows, x.noise + abs(factor) * y.noise, height)

    def __rmul__(self, factor: float) -> Function:
        return Function(self.edges, factor * self.rows, abs(factor) * (self.noise + EPS * self.size))

    def times(self, other: Function) -> Function:
        """The pointwise product."""
        x, y = aligned(self, other)
        count = x.rows.shape[1] + y.rows.shape[1] - 1
        if min(x.rows.shape[1], y.rows.shape[1]) == 1:
            rows = x.rows * y.rows
        else:
            rows = series.interpolate(x.values(count) * y.values(count))
        return rounded(x.edges, rows, x.noise * y.height + y.noise * x.height, 2 * x.height * y.height)

    def values(self, count: int) -> np.ndarray:
        """At `count` Chebyshev points of each piece, which must be no fewer than its coefficients."""
        return self.rows @ series.basis(count)[: self.rows.shape[1]]

    def antiderivative(self, backward: bool = False) -> Function:
        """t ↦ ∫ₐᵗ, or ∫ₜᵇ."""
        rows = running_integral(self.rows, self.edges[1:] - self.edges[:-1], backward)
        rounding = ROUNDING * (1 + math.sqrt(len(rows)) / 8) * self.size
        return rounded(self.edges, rows, 2 * self.length / math.pi * (self.noise + rounding))

    def inner(self, other: Function) -> float:
        x, y = aligned(self, other)
        products = x.rows.dot(series.gram(x.rows.shape[1], y.rows.shape[1])) * y.rows
        return float((x.edges[1:] - x.edges[:-1]).dot(products).dot(_ones(y.rows.shape[1]))) / 2

    def inner_noise(self, other: Function) -> float:
        """The allowance that goes with `inner`."""
        mine, theirs = self.norm, other.norm
        rounding = ROUNDING * (mine * other.size + theirs * self.size)
        return self.noise * (theirs + other.noise) + other.noise * mine + rounding

    @cached_property
    def norm(self) -> float:
        if not 0 < self.height < math.inf:
            return self.height
        unit = Function(self.edges, self.rows / self.height)  # the square may leave the range of doubles
        return self.height * math.sqrt(max(unit.inner(unit), 0.0))

    @property
    def norm_above(self) -> float:
        """The norm, with its allowance."""
        return self.norm + self.noise + ROUNDING * self.size


def common_edges(first: Function, *others: Function) -> np.ndarray:
    edges = first.edges
    for other in others:
        if other.edges is edges or len(other.edges) == 2:
            continue
        if len(other.edges) == len(edges) and (other.edges == edges).all():
            continue
        joined = other.edges if len(edges) == 2 else np.union1d(edges, other.edges)
        edges = edges if len(joined) == len(edges) else joined
    return edges


def aligned(x: Function, y: Function) -> tuple[Function, Function]:
    if x.edges is y.edges or len(x.edges) == len(y.edges) == 2:
        return x, y
    edges = common_edges(x, y)
    return x.on(edges), y.on(edges)


def running_integral(rows: np.ndarray, widths: np.ndarray, backward: bool) -> np.ndarray:
    """The series of ∫ₐᵗ or ∫ₜᵇ. The last two axes count pieces and degrees."""
    result = rows @ series.integration(rows.shape[-1]) * (widths / 2)[:, None]
    areas = result @ _ones(result.shape[-1])
    if backward:
        result = -result
        result[..., 0] += np.cumsum(areas[..., ::-1], axis=-1)[..., ::-1]
    else:
        result[..., 1:, 0] += np.cumsum(areas[..., :-1], axis=-1)
    return result


def rounded(edges: np.ndarray, rows: np.ndarray, noise: float, height: float | None = None) -> Function:
    """The result of an operation on values up to `height`, with short series and the rounding allowed for."""
    height = Function(edges, rows).height if height is None else height
    if rows.size > _MOST_ENTRIES:
        raise NoBound(f"a function in the proof needs over {_MOST_ENTRIES:,} coefficients")
    noise += ROUNDING * height * math.sqrt(edges[-1] - edges[0])
    x = Function(edges, _trimmed(rows, EPS * height), noise)
    for _ in range(4):
        if x.rows.shape[1] <= _LONGEST:
            break
        long = series.lengths(x.rows, EPS * height) > 0.75 * _LONGEST
        x = x.on(np.union1d(x.edges, (x.edges[:-1] + x.edges[1:])[long] / 2))
    return x


def _trimmed(rows: np.ndarray, level: float) -> np.ndarray:
    """Without the last columns that lie below `level`. NaN is kept."""
    if abs(rows[0, -1]) > level:
        return rows
    kept = (~np.logical_and.reduce(np.abs(rows) <= level)).nonzero()[0]
    return rows[:, : kept[-1] + 1 if len(kept) else 1]
