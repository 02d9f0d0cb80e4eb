"""What every discretisation of functions on an interval offers."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np

from hilbertsplit.spaces.rules.gauss_legendre import composite_rule
from hilbertsplit.spaces.space import Space, Vector
from hilbertsplit.support.errors import InputError
from hilbertsplit.support.validation import finite_array, real, real_array
from hilbertsplit.support.vectorised import at_all_points

# `distance` cuts the interval into at most this many even cells, with at most this many points in all.
_MOST_EVEN_CELLS, _MOST_EVEN_POINTS = 256, 8192
# It lowers the number of points on a cell to keep to this total, but not below the least.
_POINT_BUDGET, _LEAST_CELL_POINTS = 65_536, 24


class FunctionSpace(Space):
    """Functions on `interval`, discretised by `rule`. Operators ask it for all that depends on the rule."""

    interval: tuple[float, float]
    rule: str
    #: The w of the inner product ∫wxy as a vector, or None where it is 1.
    weight: Vector | None = None
    #: The weight as it was given. If that is a function, it can be sampled on another mesh.
    _given_weight: Any = None

    @property
    def unweighted(self) -> FunctionSpace:
        """The same vectors with the inner product ∫xy."""
        return self

    def _density(self, t: np.ndarray) -> np.ndarray | float:
        """w at any points."""
        return 1.0

    @abstractmethod
    def _evaluate(self, x: Vector, t: np.ndarray) -> np.ndarray:
        """x at a flat array of points within the interval."""

    @abstractmethod
    def antiderivative(self, x: Vector) -> Vector:
        """t ↦ ∫ₐᵗ x."""

    @abstractmethod
    def antiderivative_adjoint(self, y: Vector) -> Vector:
        """The exact adjoint of `antiderivative` in this space, which approximates t ↦ ∫ₜᵇ y."""

    @abstractmethod
    def pieces(self, x: Vector) -> tuple[np.ndarray, int]:
        """The edges between which x is one polynomial, and the most coefficients that it has there."""

    def settings(self) -> dict[str, Any]:
        """Keyword arguments with which `L2` builds this space again."""
        return {"a": self.interval[0], "b": self.interval[1], "n": self.dimension, "rule": self.rule}

    def antiderivative_norm(self) -> float | None:
        """A tight upper bound on the norm of `antiderivative`, or None if it must be computed."""
        return 2 * (self.interval[1] - self.interval[0]) / math.pi

    def evaluate(self, x: Any, t: Any) -> Any:
        """The values of the function x at the points t, in the shape of t."""
        points = finite_array(t, "the array of points")
        a, b = self.interval
        slack = 4 * np.spacing(max(abs(a), abs(b)))  # a computed end point may be off by a few roundings
        outside = points[(points < a - slack) | (points > b + slack)]
        if outside.size:
            raise InputError(
                f"t = {outside.flat[0]:.12g} is outside [{a:.12g}, {b:.12g}]; choose points inside"
            )
        values = self._evaluate(self.accept(x), np.clip(points.ravel(), a, b)).reshape(points.shape)
        return float(values) if points.ndim == 0 else values

    def function(self, x: Any) -> Callable[[Any], Any]:
        """x as a callable of t."""
        vector = self.accept(x)
        return lambda t: self.evaluate(vector, t)

    def transfer(self, x: Vector, source: FunctionSpace) -> Vector:
        """The vector x of `source`, interpolated into this space."""
        return self.element(source.function(x), "the transferred function")

    def distance(self, x: Vector, other: Any, source: FunctionSpace | None = None) -> float:
        """The L² distance between functions, with this space's weight. Error between the nodes counts too.

        `other` is a number, formula or callable of t, or else a vector of `source`, by default this space.
        """
        other = real(other, "the number compared with") if isinstance(other, Real) else as_function(other)
        edges, count = self.pieces(self.accept(x))
        if source is None and (callable(other) or np.ndim(other) == 0):
            blocks = self._distance_rule(edges, count, other)
        else:
            source = source or self
            other_edges, other_count = source.pieces(source.accept(other))
            blocks = self._distance_rule(np.union1d(edges, other_edges), max(count, other_count))
            other = source.function(other)
        total = 0.0
        for t, weights in blocks:
            values = sample(other, t, "the function compared with") if callable(other) else other
            total += float(weights @ (self.evaluate(x, t) - values) ** 2)
        return math.sqrt(total)

    def _distance_rule(
        self, edges: np.ndarray, count: int, f: Any = None, most: int = 400_000
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """A quadrature for ∫w(x − f)², where x has these `pieces`: sorted blocks of points and weights."""
        if f is not None or self.weight is not None:
            # Subdivide, since f and w may be far rougher than x.
            even = np.linspace(*self.interval, 1 + max(1, min(_MOST_EVEN_CELLS, _MOST_EVEN_POINTS // count)))
            kinks = (kinks_of(each, self.interval) for each in (f, self._given_weight))
            edges = np.unique(np.concatenate((edges, even, *kinks)))
            count += 4
        count = min(count, max(_LEAST_CELL_POINTS, _POINT_BUDGET // len(edges)))
        stride = max(1, most // count)
        for start in range(0, len(edges) - 1, stride):
            t, weights = composite_rule(edges[start : start + stride + 1], count)
            weights = weights * self._density(t)
            for first in range(0, len(t), most):
                yield t[first : first + most], weights[first : first + most]


def as_function(data: Any) -> Any:
    """Text as the formula in t that it spells. Other data come back as they are."""
    return _formula(data) if isinstance(data, str) else data


@lru_cache(maxsize=256)
def _formula(text: str) -> Callable[[Any], Any]:
    from hilbertsplit.formula import Formula

    return Formula(text)


def checked_interval(a: Any, b: Any) -> tuple[float, float]:
    left, right = real(a, "the interval's left end"), real(b, "the interval's right end")
    if not left < right:
        fault = "empty" if left == right else "reversed"
        raise InputError(f"the interval [{left:g}, {right:g}] is {fault}; give the smaller end first")
    if not math.isfinite(right - left):
        raise InputError(f"the interval [{left:g}, {right:g}] is too long for double precision; rescale t")
    return left, right


def kinks_of(f: Any, interval: tuple[float, float]) -> np.ndarray:
    """The interior points at which f says, in an attribute `breakpoints`, that it is not smooth."""
    points = np.asarray(getattr(f, "breakpoints", ()), dtype=float)
    return points[(points > interval[0]) & (points < interval[1])]


def sample(f: Callable[[Any], Any], t: np.ndarray, name: str) -> np.ndarray:
    """Finite real values of f at the points t. f may be written for arrays or for one number."""
    with np.errstate(all="ignore"):
        try:
            raw = at_all_points(f, t)
        except InputError:
            raise
        except (TypeError, ValueError):
            try:
                raw = [f(float(point)) for point in t]
            except (ArithmeticError, TypeError, ValueError) as error:
                raise InputError(f"{name} cannot be evaluated on the interval: {error}") from error
    values = real_array(raw, name)
    if values.ndim == 0:
        values = np.full(t.shape, float(values))
    if values.shape != t.shape:
        raise InputError(f"{name} gave shape {values.shape} for {t.size} points; return one value a point")
    if not np.isfinite(values).all():
        where = t[~np.isfinite(values)][0]
        raise InputError(f"{name} is NaN or infinite at t = {where:.6g}; it must be finite on the interval")
    return values
