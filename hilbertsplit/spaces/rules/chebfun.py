"""L² by adaptive chebpy functions."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from hilbertsplit.spaces.function_space import FunctionSpace, as_function, kinks_of
from hilbertsplit.spaces.origins import Discretised, made_from
from hilbertsplit.spaces.piecewise import clip, fit
from hilbertsplit.spaces.piecewise.merge import merged
from hilbertsplit.spaces.piecewise.pieces import MOST_COEFFICIENTS, Pieces, inner, require_few
from hilbertsplit.spaces.piecewise.vector import PackedChebfun, is_chebfun, on_interval, packed, unpacked
from hilbertsplit.spaces.rules.cells import interior_breakpoints
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.errors import InputError
from hilbertsplit.support.validation import finite_array, real_array


class ChebfunSpace(FunctionSpace):
    """Piecewise polynomials that choose their own degrees and pieces, to about 14 digits.

    A vector is an instance of chebpy's `Chebfun`. Functions may jump or kink at the `breakpoints`, and at
    those that they list in an attribute of that name. `clip` adds the points where a bound becomes active,
    and pieces are joined again only where that changes no more than rounding does. There may be 20,000.
    """

    rule = "chebfun"

    def __init__(self, interval: tuple[float, float], n: int | None = None, breakpoints: Any = None) -> None:
        self.interval = interval
        self.breakpoints = interior_breakpoints(breakpoints, interval)
        self._zero = Pieces(np.array(interval, dtype=float), np.zeros((1, 1)))
        self._discretised = Discretised()

    def element(self, data: Any, name: str = "the vector") -> Vector:
        """A vector from a number, a callable of t, a formula in t, or a `Chebfun` of any kind."""
        x = self.adopt(data, name)
        if not math.isfinite(x.pieces.scale):
            raise InputError(f"{name} is NaN or infinite; it must be finite on the interval")
        return x

    def adopt(self, x: Any, name: str = "the vector") -> Vector:
        if is_chebfun(x):
            return packed(on_interval(unpacked(x, name), self._zero.edges, name))
        if callable(x := as_function(x)):
            self._discretised.add(x)
            return made_from(self._resolve(x, kinks_of(x, self.interval), name), self, x)
        value = real_array(x, name)
        if value.ndim:
            raise InputError(f"{name} is an array, but {self!r} has no nodes; give a function or a number")
        return packed(self._zero.constant(float(value)))

    def _resolve(self, f: Callable[[Any], Any], kinks: np.ndarray, name: str) -> Vector:
        inside = interior_breakpoints(np.append(self.breakpoints, kinks), self.interval)
        return packed(merged(fit.of_function(f, np.union1d(self.interval, inside), name)))

    def accept(self, x: Any) -> Vector:
        if type(x) is PackedChebfun and (x.pieces.edges[0], x.pieces.edges[-1]) == self.interval:
            return x
        return self.element(x)

    def _pieces(self, x: Any) -> Pieces:
        return self.accept(x).pieces

    def zero(self) -> Vector:
        return packed(self._zero)

    def random(self, rng: np.random.Generator) -> Vector:
        return packed(self._zero._replace(rows=rng.standard_normal((1, 16)) / np.sqrt(np.arange(1, 17))))

    def inner(self, x: Any, y: Any) -> float:
        return inner(self._pieces(x), self._pieces(y))

    def norm(self, x: Any) -> float:
        return self._pieces(x).norm()

    def integral(self, x: Any) -> float:
        return self._pieces(x).integral()

    def largest(self, x: Any) -> float:
        return clip.largest(self._pieces(x))

    def compact(self, x: Vector) -> None:
        if isinstance(x, PackedChebfun):
            x.repack(merged(x.pieces))

    def pointwise(self, f: Callable[..., Any], *xs: Any) -> Vector:
        return packed(fit.composed(f, *map(self._pieces, xs)))

    def clip(self, x: Any, lower: Any, upper: Any) -> Vector:
        bounds = (
            b if b is None or isinstance(b, float) else self.adopt(b, "a bound") for b in (lower, upper)
        )
        return self.accept(x).clip(*bounds)

    def antiderivative(self, x: Any) -> Vector:
        return packed(self._pieces(x).antiderivative())

    def antiderivative_adjoint(self, y: Any) -> Vector:
        return self.integral(y) - self.antiderivative(y)

    def pieces(self, x: Any) -> tuple[np.ndarray, int]:
        edges, rows, _ = self._pieces(x)
        return edges, rows.shape[1]

    def _evaluate(self, x: Vector, t: np.ndarray) -> np.ndarray:
        return x.pieces.evaluate(t)

    def transfer(self, x: Vector, source: FunctionSpace) -> Vector:
        x = source.accept(x)
        if is_chebfun(x):
            return self.element(x, "the transferred function")
        edges = source.pieces(x)[0]
        inside = edges[(edges > self.interval[0]) & (edges < self.interval[1])]
        return self._resolve(source.function(x), inside, "the transferred function")

    def settings(self) -> dict[str, Any]:
        return {**super().settings(), "breakpoints": self.breakpoints.tolist()}

    def to_arrays(self, x: Any) -> dict[str, np.ndarray]:
        """The edges of the pieces of x, and a row of Chebyshev coefficients for each."""
        edges, rows, _ = self._pieces(x)
        return {"edges": edges.copy(), "coefficients": rows.copy()}

    def from_arrays(self, arrays: Mapping[str, Any]) -> Vector:
        """The vector that `to_arrays` described."""
        edges, rows = (finite_array(arrays.get(key, ()), f"the {key}") for key in ("edges", "coefficients"))
        fits = rows.ndim == 2 and rows.size and edges.shape == (len(rows) + 1,)
        if not (fits and rows.shape[1] <= MOST_COEFFICIENTS + 32 and (np.diff(edges) > 0).all()):
            raise InputError("these are not the arrays of a chebfun: it needs rising edges and a row a piece")
        require_few(len(rows))
        return self.element(packed(Pieces(edges, rows)), "the saved function")

    def _identity(self) -> tuple[Any, ...]:
        return (self.rule, self.interval)

    def __repr__(self) -> str:
        return f"L2({self.interval[0]:g}, {self.interval[1]:g}, rule='chebfun')"
