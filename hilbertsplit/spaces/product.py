"""Products of spaces. Those of function spaces hold vector-valued functions."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from hilbertsplit.spaces.space import Space, Vector, require_hilbert
from hilbertsplit.support.errors import InputError, UnsupportedError


class Parts:
    """A vector of a product space. It unpacks and indexes like a tuple."""

    __slots__ = ("parts",)
    __array_ufunc__ = None  # so that a NumPy scalar times this is not turned into an array

    def __init__(self, parts: Iterable[Vector]) -> None:
        self.parts = tuple(parts)

    def __add__(self, other: Parts) -> Parts:
        if type(other) is not Parts:
            return NotImplemented
        return Parts([x + y for x, y in zip(self.parts, other.parts, strict=True)])

    def __sub__(self, other: Parts) -> Parts:
        if type(other) is not Parts:
            return NotImplemented
        return Parts([x - y for x, y in zip(self.parts, other.parts, strict=True)])

    def __mul__(self, factor: float) -> Parts:
        if type(factor) is Parts:
            return NotImplemented
        return Parts([factor * x for x in self.parts])

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Parts:
        return self * (1 / divisor)

    def __neg__(self) -> Parts:
        return self * -1.0

    def __iter__(self) -> Iterator[Vector]:
        return iter(self.parts)

    def __getitem__(self, index: int) -> Vector:
        return self.parts[index]

    def __len__(self) -> int:
        return len(self.parts)

    def __repr__(self) -> str:
        return f"Parts{self.parts!r}"


class _Component:
    """One component of a vector-valued function."""

    def __init__(self, f: Callable[..., Any], index: int) -> None:
        self._f, self._index = f, index
        self.breakpoints = getattr(f, "breakpoints", ())

    def __call__(self, *point: Any) -> Any:
        return self._f(*point)[self._index]


class Product(Space):
    """H₁ × H₂ × …, with the sum of the inner products. `element` takes one entry for each factor.

    Where the factors hold functions, a vector is a function with values in Rᵏ. It may then be given as one
    callable that returns its k components.
    """

    def __init__(self, *factors: Space) -> None:
        if not factors:
            raise InputError("Product needs at least one space")
        self.factors = tuple(require_hilbert(factor, "Product") for factor in factors)
        self.is_diagonal = all(factor.is_diagonal for factor in factors)
        sizes = [factor.dimension or 0 for factor in factors]
        self.dimension = sum(sizes) if all(sizes) else None

    def _split(self, data: Any, name: str = "the vector") -> Iterable[tuple[Space, Any]]:
        """Each factor with its part of the data. Data that have no parts go to every factor."""
        if callable(data) and self._returns_components(data):
            data = [_Component(data, index) for index in range(len(self.factors))]
        has_parts = isinstance(data, Parts | tuple | list) or (isinstance(data, np.ndarray) and data.ndim)
        if not has_parts:
            data = [data] * len(self.factors)
        if len(data) != len(self.factors):
            raise InputError(f"{name} has {len(data)} parts, but the product has {len(self.factors)} factors")
        return zip(self.factors, data, strict=True)

    def _returns_components(self, f: Callable[..., Any]) -> bool:
        """Whether f gives one value for each factor, by a trial at one point of the domain."""
        H, count = self.factors[0], len(self.factors)
        if hasattr(H, "interval"):
            place = [sum(H.interval) / 2]
        elif hasattr(H, "elements"):
            place = list(H.elements.centres[:, 0])
        else:
            return False
        # The number of points differs from that of the factors, so that the two cannot be mistaken.
        for point in ([np.full(count + 1, value) for value in place], place):
            with suppress(ArithmeticError, TypeError, ValueError), np.errstate(all="ignore"):
                values = f(*point)
                return isinstance(values, tuple | list | np.ndarray) and len(values) == count
        return False

    def element(self, data: Any, name: str = "the vector") -> Parts:
        return Parts([H.element(x, name) for H, x in self._split(data, name)])

    def adopt(self, x: Any, name: str = "the vector") -> Parts:
        return Parts([H.adopt(part, name) for H, part in self._split(x, name)])

    def accept(self, x: Any) -> Parts:
        return x if type(x) is Parts and len(x.parts) == len(self.factors) else self.element(x)

    def zero(self) -> Parts:
        return Parts([H.zero() for H in self.factors])

    def inner(self, x: Any, y: Any) -> float:
        return sum(
            H.inner(a, b) for H, a, b in zip(self.factors, self.accept(x), self.accept(y), strict=True)
        )

    def norm(self, x: Any) -> float:
        return math.hypot(*[H.norm(part) for H, part in self._split(x)])

    def random(self, rng: np.random.Generator) -> Parts:
        return Parts([H.random(rng) for H in self.factors])

    def compact(self, x: Parts) -> None:
        for H, part in self._split(x):
            H.compact(part)

    def pointwise(self, f: Callable[..., Any], *xs: Parts) -> Parts:
        return Parts([H.pointwise(f, *parts) for H, *parts in zip(self.factors, *xs, strict=True)])

    def multiply(self, x: Parts, y: Parts) -> Parts:
        return Parts([H.multiply(a, b) for H, a, b in zip(self.factors, x, y, strict=True)])

    def largest(self, x: Parts) -> float:
        return max(H.largest(part) for H, part in self._split(x))

    def integral(self, x: Parts) -> float:
        return sum(H.integral(part) for H, part in self._split(x))

    def clip(self, x: Parts, lower: Any, upper: Any) -> Parts:
        triples = zip(self._split(x), self._split(lower), self._split(upper), strict=True)
        return Parts([H.clip(part, low, high) for (H, part), (_, low), (_, high) in triples])

    def evaluate(self, x: Any, *point: Any) -> np.ndarray:
        """The values of a vector-valued function at t, or at x and y, with a row for each component."""
        if lacking := [H for H in self.factors if not hasattr(H, "evaluate")]:
            raise UnsupportedError(f"a vector of {lacking[0]!r} is no function; evaluate the other parts")
        pairs: Any = self._split(self.accept(x))
        return np.array([H.evaluate(part, *point) for H, part in pairs])

    def function(self, x: Any) -> Callable[..., np.ndarray]:
        """x as a callable."""
        vector = self.accept(x)
        return lambda *point: self.evaluate(vector, *point)

    def transfer(self, x: Any, source: Product) -> Parts:
        """The vector x of `source`, with each function in it interpolated into this space."""
        triples = zip(self.factors, self._sources(source), source.accept(x), strict=True)
        return Parts(H.transfer(v, G) if hasattr(H, "transfer") else H.element(v) for H, G, v in triples)

    def distance(self, x: Any, other: Any, source: Product | None = None) -> float:
        """The root of the sum of the squares of the factors' own `distance`, or else of their norms."""
        sources = [None] * len(self.factors) if source is None else self._sources(source)
        triples = zip(self._split(other, "what x is compared with"), sources, self.accept(x), strict=True)
        return math.hypot(
            *(
                H.distance(part, theirs, G) if hasattr(H, "distance") else H.norm(part - H.element(theirs))
                for (H, theirs), G, part in triples
            )
        )

    def _sources(self, source: Any) -> Any:
        if not (isinstance(source, Product) and len(source.factors) == len(self.factors)):
            raise InputError(
                f"the source must be a Product of {len(self.factors)} spaces, not {source!r:.60}"
            )
        return source.factors

    def _identity(self) -> tuple[Any, ...]:
        return ("product", self.factors)

    def __repr__(self) -> str:
        return f"Product({', '.join(map(repr, self.factors))})"


def factors_of(H: Any) -> list[Any]:
    """The spaces within a product, however it is nested. Any other space is its own one factor."""
    return [G for factor in H.factors for G in factors_of(factor)] if isinstance(H, Product) else [H]


def components(H: Any, x: Any) -> list[Any]:
    """The part of x for each of `factors_of(H)`. x is a vector, or any data that would make one."""
    if not isinstance(H, Product):
        return [x]
    return [entry for factor, part in H._split(x) for entry in components(factor, part)]


def assembled(H: Any, parts: Iterable[Vector]) -> Vector:
    """The vector that has these `components`."""
    rest = iter(parts)
    return Parts([assembled(factor, rest) for factor in H.factors]) if isinstance(H, Product) else next(rest)
