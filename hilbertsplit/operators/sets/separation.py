"""The gap between the image T(C) of one set and another set Q, and proofs that it is positive."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from hilbertsplit.operators.monotone import ConvexSet
from hilbertsplit.operators.operator import LinearOperator, Operator
from hilbertsplit.operators.sets.ball import Ball
from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.space import Vector

# Without a bounded C, "infeasible" means that no feasible point lies within this many times ‖x‖.
_EXCLUDED_RANGE = 1e10
_TILTS = np.geomspace(1e-12, 0.1, 12)
#: Relative to ‖K‖‖x‖, a gap this small may be rounding, and its direction then means nothing.
_ROUNDING = 1e-13


def unmet(constraints: Sequence[tuple[LinearOperator, ConvexSet]], x: Vector, allowed: float) -> float:
    """The gap of a constraint Kx ∈ C which puts x over `allowed` from every feasible point; else 0.

    With v = Kx − P(Kx), that distance is at least ‖v‖²/‖K*v‖, whatever the units of each row of K.
    """
    for K, C in constraints:
        image = K._shared_call(x)
        v = image - C._shared_project(image)
        if not (gap := K.codomain.norm(v)):
            continue
        is_rounding = gap <= min(_ROUNDING * K.domain.norm(x), allowed) * K.norm()
        if not (is_rounding or gap <= allowed * K.domain.norm(K.adjoint((1 / gap) * v))):
            return gap
    return 0.0


class Separation:
    def __init__(self, T: LinearOperator, C: ConvexSet, Q: ConvexSet) -> None:
        self.T, self.C, self.Q, self.space = T, C, Q, T.domain

    def width(self, v: Vector) -> float:
        """A lower bound on the gap between T(C) and Q: the width of the slab normal to v between them."""
        Y, gradient = self.T.codomain, self.T.adjoint(v)
        reach = self.C.support(-1.0 * gradient)
        if reach == math.inf and self._tilt is not None:
            # C is open on one side, and v leans slightly that way. Tilt it back until the slab is finite.
            w, lift = self._tilt
            for share in (Y.norm(v) * _TILTS).tolist():
                if (reach := self.C.support(-1.0 * gradient - share * lift)) < math.inf:
                    v = v + share * w
                    break
        length = Y.norm(v)
        return -(reach + self.Q.support(v)) / length if length else 0.0

    @cached_property
    def _tilt(self) -> tuple[Vector, Vector] | None:
        """The unit image w of the direction in which C is open, and T*w."""
        direction = self.C._open_direction()
        length = 0.0 if direction is None else self.T.codomain.norm(image := self.T(direction))
        return ((1 / length) * image, self.T.adjoint((1 / length) * image)) if length else None

    def proof(self, z: Vector, final: bool, separation: float = 0.0) -> str | None:
        """A message, if z proves that T(C) misses Q. `separation` is a known lower bound on the gap."""
        x = self.C.project(z)
        image = self.T(x)
        v = image - self.Q.project(image)
        gap = self.T.codomain.norm(v)
        noise = 1e-11 * max(self.T.norm() * self.space.norm(x), self.Q._size())
        if not max(noise, 1e-150) < gap < 1e150:  # the proofs square it
            return None
        gradient = self.T.adjoint(v)
        # `width(v)` without the support function of Q, which is known since v is normal to Q.
        least = max(separation, gap - (self.C.support(-1.0 * gradient) + self.space.inner(gradient, x)) / gap)
        if final:
            least = max(least, self.width(v))
        if least >= (1 - 1e-3) * gap:
            return f"no point of C is mapped into Q: the gap between T(C) and Q is {gap:.4g}"
        if final and least > max(noise, 1e-6 * gap):
            return f"no point of C is mapped into Q: the gap between T(C) and Q is {least:.4g} to {gap:.4g}"
        if self._excludes_feasible_points(x, gradient, gap) and self._cancels_entrywise(
            x, v, image, gradient
        ):
            return (
                f"no point of C within {_EXCLUDED_RANGE:.0e} times the size of x is mapped into Q: "
                f"the gap between T(C) and Q is {gap:.4g}"
            )
        return None

    def _cancels_entrywise(self, x: Vector, v: Vector, image: Vector, gradient: Vector) -> bool:
        """Whether T*v is small as its terms cancel or C blocks it, not merely beside a larger row."""
        H, Y, rng = self.space, self.T.codomain, np.random.default_rng(0)
        if not (
            isinstance(H, ArraySpace) and H.is_diagonal and Y.dimension and Y.is_diagonal and gradient.any()
        ):
            return True
        # The entries of v that should be 0 are left with a trace of Tx.
        terms = sum(
            np.abs(self.T.adjoint(Y.multiply(w, Y.random(rng))))
            for w in (v, v, v, 1e-3 * image, 1e-3 * image)
        )
        step = 1e3 * (H.largest(x) or self.C._size() or 1.0) / H.largest(gradient)
        free = np.abs(x - self.C.project(x - step * gradient)) / step
        return bool((free <= 1e-6 * terms + 1e-9 * H.largest(gradient)).all())

    def _excludes_feasible_points(self, x: Vector, gradient: Vector, gap: float) -> bool:
        """A test that needs projections alone.

        With y = P_C(x − λ·gradient), each feasible z has ‖x − y‖‖z − y‖ ≥ λ(gap² + ⟨gradient, y − x⟩).
        """
        H, norm = self.space, self.T.norm()
        if norm == 0:
            return True
        move = self.C.project(x - norm**-2 * gradient) - x
        size = H.norm(x) + gap / norm
        residual = H.norm(move) + 1e-16 * H.norm(x)
        return (gap**2 + H.inner(gradient, move)) / norm**2 > _EXCLUDED_RANGE * size * residual


class ProximityGradient(Operator):
    """The gradient of ½ dist(Tx, Q)²."""

    def __init__(self, T: LinearOperator, Q: ConvexSet) -> None:
        super().__init__(T.domain)
        self.T, self.Q = T, Q
        self._ball = Q._as_ball() if type(Q) is Ball else None

    def _apply(self, x: Vector) -> Vector:
        T, image = self.T, self.T._shared_call(x)
        if self._ball is None:
            return T._shared_adjoint(image - self.Q._shared_project(image))
        # The main experiment spends its time here, and this spares two of its five passes.
        centre, radius = self._ball
        offset = image - centre
        length = T.codomain.norm(offset)
        return self.domain.zero() if length <= radius else T._shared_adjoint((1 - radius / length) * offset)

    _shared_call = _apply  # T checks the argument

    @cached_property
    def cocoercive(self) -> float:
        return self.T.norm() ** -2 if self.T.norm() else math.inf
