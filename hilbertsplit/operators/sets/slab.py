"""The set between two parallel hyperplanes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from hilbertsplit.operators.lattice import functional_of
from hilbertsplit.operators.monotone import ConvexSet
from hilbertsplit.operators.sets.half_space import HalfSpace
from hilbertsplit.operators.structure import Rows, Summand
from hilbertsplit.spaces.space import Space, Vector, require_hilbert
from hilbertsplit.support.errors import InputError
from hilbertsplit.support.validation import real


class Slab(ConvexSet):
    """{x : lower ≤ ⟨normal, x⟩ ≤ upper}. In L², the normal 1 bounds the integral of x from both sides."""

    _is_one_row = True

    def __init__(self, H: Space, normal: Any, lower: float, upper: float) -> None:
        super().__init__(require_hilbert(H, "Slab"))
        self.normal = H.element(normal, "the normal")
        self.lower, self.upper = real(lower, "the lower bound"), real(upper, "the upper bound")
        if self.lower > self.upper:
            raise InputError("the slab is empty, as the lower bound exceeds the upper one; swap them")
        self._sides = HalfSpace(H, self.normal, self.upper), HalfSpace(H, -1.0 * self.normal, -self.lower)

    def _project(self, x: Vector) -> Vector:
        return self._sides[0].project(self._sides[1].project(x))

    def support(self, v: Vector) -> float:
        return min(side.support(v) for side in self._sides)

    def _derivative(self, z: Vector, projection: Vector) -> Callable[[Vector], Vector]:
        above, below = self._sides
        side = above if self.space.inner(self.normal, z) > self.upper else below
        return side._derivative(z, projection)

    def _rows(self) -> list[Rows] | None:
        return [Rows((Summand(self.lower, self.upper),), functional_of(self.space, self.normal))]

    def _size(self) -> float:
        return max(side._size() for side in self._sides)
