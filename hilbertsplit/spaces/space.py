"""The abstract space. Vectors are plain objects with +, − and scalar *; the space owns the geometry."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from hilbertsplit.support.errors import InputError, UnsupportedError

Vector: TypeAlias = Any
"""An element of some space. Never changed in place, so results may share memory with arguments."""

# A bisection ends at this relative width, which is safely above the spacing of doubles.
_BISECTION_TOL = 1e-14


class Space(ABC):
    """A real Hilbert space or, where `is_hilbert` is false, a Banach space.

    A new space defines `element`, `inner` and `random`. The pointwise operations are optional:
    a space on which they are not true lattice operations leaves them to refuse.
    """

    is_hilbert: bool = True
    #: Whether disjoint parts of a vector are orthogonal, so that pointwise formulas give true resolvents.
    is_diagonal: bool = True
    #: The number of unknowns, or None where vectors grow as needed.
    dimension: int | None = None
    #: The order q and the constant k_q in ‖x + y‖^q ≤ ‖x‖^q + q⟨y, j_q(x)⟩ + k_q‖y‖^q.
    smoothness: tuple[float, float] = (2.0, 1.0)

    @abstractmethod
    def element(self, data: Any, name: str = "the vector") -> Vector:
        """A new, checked vector from a number, an array or a callable. Errors call it `name`."""

    @abstractmethod
    def inner(self, x: Vector, y: Vector) -> float:
        """The inner product ⟨x, y⟩."""

    @abstractmethod
    def random(self, rng: np.random.Generator) -> Vector:
        """A random vector, for probing operators."""

    def norm(self, x: Vector) -> float:
        """The norm ‖x‖."""
        return math.sqrt(max(self.inner(x, x), 0.0))

    def zero(self) -> Vector:
        """The zero vector."""
        return self.element(0.0)

    def accept(self, x: Any) -> Vector:
        """`x` itself if it has the form of a vector, else `element(x)`. Override it to be cheap."""
        return self.element(x)

    def adopt(self, x: Any, name: str = "the vector") -> Vector:
        """A copy of what users' code returned. Unlike `element`, it may accept NaN and infinity."""
        return self.element(x, name)

    def accumulate(self, total: Vector, factor: float, x: Vector) -> Vector:
        """total + factor·x, which may overwrite `total`. For vectors that nobody else holds.

        Long recurrences pass through here, so a space of lazy arrays should evaluate the result.
        """
        return total + factor * x

    def _plus(self, x: Vector, factor: float, y: Vector) -> Vector:
        """x + factor·y as a new vector. A space of long arrays can form it in one pass."""
        return x + factor * y

    def compact(self, x: Vector) -> None:  # noqa: B027
        """Shrink the representation of `x` in place, keeping its value. For adaptive spaces."""

    def pairing(self, x: Vector, functional: Vector) -> float:
        """The duality pairing, which in a Hilbert space is the inner product."""
        return self.inner(x, functional)

    def duality_map(self, x: Vector) -> Vector:
        """j_q(x), with `pairing(x, j_q(x))` = ‖x‖^q for the order q in `smoothness`."""
        return x

    def pointwise(self, f: Callable[..., Any], *xs: Vector) -> Vector:
        """f(x₁(t), x₂(t), …) for a smooth NumPy function f. Use `clip` for kinks."""
        raise self._no_pointwise_operations()

    def multiply(self, x: Vector, y: Vector) -> Vector:
        """The pointwise product."""
        return self.pointwise(np.multiply, x, y)

    def clip(self, x: Vector, lower: Vector | float | None, upper: Vector | float | None) -> Vector:
        """The projection of x onto lower ≤ x ≤ upper. A bound is a float, a vector or None."""
        raise self._no_pointwise_operations()

    def largest(self, x: Vector) -> float:
        """The supremum of |x|. This default finds the least level at which clipping changes nothing."""

        def exceeds(level: float) -> bool:
            return self.norm(x - self.clip(x, -level, level)) > 0

        low, high = 0.0, self.norm(x)
        while high < math.inf and exceeds(high):
            low, high = high, 2 * high
        while high - low > _BISECTION_TOL * high:
            middle = (low + high) / 2
            low, high = (middle, high) if exceeds(middle) else (low, middle)
        return high

    def integral(self, x: Vector) -> float:
        """∫x, which on Rⁿ is the weighted sum."""
        return self.pairing(x, self.element(1.0))

    def _no_pointwise_operations(self) -> UnsupportedError:
        return UnsupportedError(
            f"pointwise operations are not available in {self!r}; use a Euclidean or an L2 space"
        )

    def _identity(self) -> tuple[Any, ...]:
        """Hashable values that decide whether two spaces are the same."""
        return (id(self),)

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Space) and self._identity() == other._identity())

    def __hash__(self) -> int:
        return hash(self._identity())


def probe_vector(space: Space) -> Vector:
    """A vector in general position, which is the same at every call."""
    return space.random(np.random.default_rng(0))


def require_space(space: object, owner: str) -> Space:
    if not isinstance(space, Space):
        raise InputError(f"{owner} takes a space first, such as Euclidean(3) or L2(0, 1), not {space!r:.60}")
    return space


def require_hilbert(space: Space, owner: str) -> Space:
    if not require_space(space, owner).is_hilbert:
        raise UnsupportedError(f"{owner} needs an inner product, and {space!r} has none; use a Hilbert space")
    return space


def require_same(found: Space, wanted: Space, what: str) -> None:
    if found != wanted:
        raise InputError(f"{what} lives in {found!r}, but must live in {wanted!r}; build both on one space")


def require_diagonal(space: Space, owner: str) -> Space:
    if not require_space(space, owner).is_diagonal:
        raise UnsupportedError(
            f"{owner} acts point by point, which is not its resolvent in {space!r}; "
            "use a space with a diagonal inner product, such as L2"
        )
    return space
