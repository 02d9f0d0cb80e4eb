"""Pointwise bounds."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from hilbertsplit.operators.lattice import coefficient
from hilbertsplit.operators.monotone import ConvexSet
from hilbertsplit.operators.structure import Rows, Summand
from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.product import Parts, Product
from hilbertsplit.spaces.quadrature import Quadrature
from hilbertsplit.spaces.space import Space, Vector
from hilbertsplit.support.errors import InputError
from hilbertsplit.support.validation import real, real_array


class Box(ConvexSet):
    """{x : lower ≤ x ≤ upper}. A bound is a number, a vector or a function; None or ±inf is no bound.

    On a `Product`, a list gives one bound for each factor.
    """

    def __init__(self, H: Space, lower: Any = None, upper: Any = None) -> None:
        super().__init__(H)
        self.lower = _bound(H, lower, "the lower bound", -math.inf)
        self.upper = _bound(H, upper, "the upper bound", math.inf)
        if _cross(H, self.lower, self.upper):
            raise InputError("the box is empty, as the lower bound exceeds the upper one; swap or widen them")
        # A space that cannot hold the box refuses here. Where projecting is costly, a trivial box stands in.
        H.clip(H.zero(), *((self.lower, self.upper) if H.is_diagonal else (None, None)))

    def _project(self, x: Vector) -> Vector:
        return self.space.clip(x, self.lower, self.upper)

    def support(self, v: Vector) -> float:
        return _support(self.space, self.space.accept(v), self.lower, self.upper)

    def _open_direction(self) -> Vector | None:
        if (self.lower is None) == (self.upper is None):
            return None
        return self.space.element(1.0 if self.upper is None else -1.0)

    def _derivative(self, z: Vector, projection: Vector) -> Callable[[Vector], Vector]:
        if not (isinstance(self.space, ArraySpace) and self.space.is_diagonal):
            return super()._derivative(z, projection)
        free = (z == projection).astype(float)
        # Not `free.__mul__`: NumPy would take a long `free` for a temporary, and overwrite it.
        return lambda d: free * d

    def _rows(self) -> list[Rows] | None:
        lower, upper = (-math.inf if self.lower is None else self.lower), self.upper
        return [Rows((Summand(np.ravel(lower), np.ravel(math.inf if upper is None else upper)),))]

    def _size(self) -> float:
        return self._least_norm

    @cached_property
    def _least_norm(self) -> float:
        """Left until it is needed, since in H¹ it takes a quadratic programme."""
        return self.space.norm(self._project(self.space.zero()))


def _bound(H: Space, data: Any, name: str, open_end: float) -> Any:
    if data is None:
        return None
    if isinstance(H, ArraySpace):
        H._check_bound(data, name, -math.copysign(1.0, open_end))
    if isinstance(data, Real):
        return None if data == open_end else real(data, name)
    if isinstance(H, Product):
        return Parts(_bound(factor, part, name, open_end) for factor, part in H._split(data, name))
    if not isinstance(data, np.ndarray | list | tuple):
        return coefficient(H, data, name)
    bound = H.adopt(data, name)
    entries = real_array(data, name)
    if not (np.isfinite(entries) | (entries == open_end)).all():
        raise InputError(f"{name} has NaN or {-open_end}; use {open_end} to leave an entry open")
    return bound


def _cross(H: Space, lower: Any, upper: Any) -> bool:
    """Whether the lower bound exceeds the upper one anywhere, by more than rounding."""
    if lower is None or upper is None:
        return False
    if isinstance(H, Product):
        return any(_cross(factor, *bounds) for factor, *bounds in _by_factor(H, lower, upper))
    if isinstance(H, ArraySpace):
        # Entry by entry, lest a huge bound hide a small one. A function rounds as its largest value does.
        nearest = np.abs(np.clip(0.0, lower, upper))
        return bool(np.any(lower - upper > 1e-14 * (nearest.max() if isinstance(H, Quadrature) else nearest)))
    nearest = H.clip(H.zero(), lower, upper)
    return not H.norm(H.clip(nearest, lower, None) - nearest) <= 1e-14 * H.norm(nearest)


def _support(H: Space, v: Vector, lower: Any, upper: Any) -> float:
    if isinstance(H, Product):
        return sum(_support(*arguments) for arguments in _by_factor(H, v, lower, upper))
    if not H.is_diagonal:
        return math.inf
    total = 0.0
    for part, bound in ((H.clip(v, 0.0, None), upper), (H.clip(v, None, 0.0), lower)):
        if H.norm(part) == 0:
            continue
        if isinstance(bound, np.ndarray):
            bound = np.where(part == 0, 0.0, bound)  # an open entry counts only where v points out through it
        if bound is None or not math.isfinite(bound if isinstance(bound, float) else H.largest(bound)):
            return math.inf
        total += bound * H.integral(part) if isinstance(bound, float) else H.pairing(part, bound)
    return total


def _by_factor(H: Product, *data: Any) -> Iterator[tuple[Any, ...]]:
    return zip(H.factors, *([part for _, part in H._split(entry)] for entry in data), strict=True)
