"""Half-spaces and hyperplanes."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from hilbertsplit.operators.lattice import functional_of
from hilbertsplit.operators.monotone import ConvexSet
from hilbertsplit.operators.structure import Rows, Summand
from hilbertsplit.spaces.space import Space, Vector, require_hilbert
from hilbertsplit.support.errors import InputError
from hilbertsplit.support.validation import real


class _LinearConstraint(ConvexSet):
    _relation: str
    _is_one_row = True

    def __init__(self, H: Space, normal: Any, offset: float) -> None:
        super().__init__(require_hilbert(H, type(self).__name__))
        self.normal, self.offset = H.element(normal, "the normal"), real(offset, "the offset")
        length = H.norm(self.normal)
        if length == 0 and self._excess(-self.offset):
            raise InputError(
                f"the set ⟨0, x⟩ {self._relation} {self.offset:g} is empty; give a normal that is not zero"
            )
        self._unit = (1 / length) * self.normal if length else self.normal
        self._level = self.offset / length if length else 0.0

    def _excess(self, height: float) -> float:
        """How much of a signed height above the boundary the projection removes."""
        raise NotImplementedError

    def _project(self, x: Vector) -> Vector:
        excess = self._excess(self.space.inner(self._unit, x) - self._level)
        if not excess:
            return x
        x = self.space._plus(x, -excess, self._unit)
        if abs(excess) > 1e4 * abs(self._level):
            # From far away, rounding leaves x visibly off the boundary.
            x = x - (self.space.inner(self._unit, x) - self._level) * self._unit
        return x

    def support(self, v: Vector) -> float:
        v = self.space.accept(v)
        along = self._excess(self.space.inner(self._unit, v))
        return along * self._level if self.space.norm(v - along * self._unit) == 0 else math.inf

    def _derivative(self, z: Vector, projection: Vector) -> Callable[[Vector], Vector]:
        if not self._excess(-1.0) and self.space.inner(self._unit, z) <= self._level:
            return lambda d: d
        return self._along_boundary

    def _along_boundary(self, d: Vector) -> Vector:
        return self.space._plus(d, -self.space.inner(self._unit, d), self._unit)

    def _rows(self) -> list[Rows] | None:
        height = Summand(self._level if self._excess(-1.0) else -math.inf, self._level)
        return [Rows((height,), functional_of(self.space, self._unit))]

    def _size(self) -> float:
        return abs(self._level)


class HalfSpace(_LinearConstraint):
    """{x : ⟨normal, x⟩ ≤ offset}. In L², the normal 1 bounds the integral of x."""

    _relation = "≤"

    def _excess(self, height: float) -> float:
        return max(height, 0.0)


class Hyperplane(_LinearConstraint):
    """{x : ⟨normal, x⟩ = offset}."""

    _relation = "="

    def _excess(self, height: float) -> float:
        return height
