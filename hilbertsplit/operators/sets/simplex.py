"""The simplex and the ℓ¹ ball, in the measure of the space."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from hilbertsplit.operators.lattice import (
    functional_of,
    level,
    magnitude,
    measure_of,
    require_finite_measure,
    require_lattice,
    supremum,
    threshold,
)
from hilbertsplit.operators.monotone import ConvexSet
from hilbertsplit.operators.structure import Rows, Summand, absolute_value
from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.space import Space, Vector
from hilbertsplit.support.validation import nonnegative

#: From a point with this many times the set's mass, rounding leaves the projection's mass visibly wrong.
FAR = 1e3


class Simplex(ConvexSet):
    """{x ≥ 0 : ∫x = total}: in L² the probability densities, and on weighted Rⁿ those with Σ wᵢxᵢ = total."""

    def __init__(self, H: Space, total: float = 1.0) -> None:
        super().__init__(require_finite_measure(H, "Simplex"))
        self.total = nonnegative(total, "the total")
        self._one = H.element(1.0)

    def _project(self, x: Vector) -> Vector:
        H = self.space
        theta = level(H, x, self.total)
        x = x - theta * self._one
        if abs(theta) * H.integral(self._one) > FAR * self.total:
            x = x - level(H, x, self.total) * self._one
        return H.clip(x, 0.0, None)

    def _derivative(self, z: Vector, projection: Vector) -> Callable[[Vector], Vector]:
        if not isinstance(self.space, ArraySpace):
            return super()._derivative(z, projection)
        return _along_face(self.space, np.sign(projection))

    def _rows(self) -> list[Rows] | None:
        mass = Rows((), functional_of(self.space, self._one), self.total)
        return [Rows((Summand(lower=0.0),)), mass]

    def support(self, v: Vector) -> float:
        return self.total * supremum(self.space, self.space.accept(v))


class L1Ball(ConvexSet):
    """{x : ∫|x| ≤ radius}. On weighted Rⁿ the integral is Σ wᵢ|xᵢ|."""

    def __init__(self, H: Space, radius: float = 1.0) -> None:
        super().__init__(require_lattice(H, "L1Ball"))
        self.radius = nonnegative(radius, "the radius")

    def _project(self, x: Vector) -> Vector:
        H = self.space
        # A second pass removes the rounding that a point far away leaves.
        for _ in range(2):
            size = magnitude(H, x)
            mass = H.integral(size)
            if mass <= self.radius:
                break
            theta = threshold(H, size, self.radius)
            x = x - H.clip(x, -theta, theta)
            if mass <= FAR * self.radius:
                break
        return x

    def support(self, v: Vector) -> float:
        return self.radius * self.space.largest(self.space.accept(v))

    def _derivative(self, z: Vector, projection: Vector) -> Callable[[Vector], Vector]:
        if not isinstance(self.space, ArraySpace):
            return super()._derivative(z, projection)
        return (
            (lambda d: d) if np.array_equal(z, projection) else _along_face(self.space, np.sign(projection))
        )

    def _rows(self) -> list[Rows] | None:
        return [Rows(absolute_value(measure_of(self.space)), budget=self.radius)]


def _along_face(H: ArraySpace, signs: np.ndarray) -> Callable[[Vector], Vector]:
    """The projection onto the directions that keep the zeros of `signs`, and the mass."""
    free, square = np.abs(signs), H.inner(signs, signs) or 1.0
    return lambda d: free * d - (H.inner(signs, d) / square) * signs
