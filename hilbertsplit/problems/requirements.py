"""Equations D(Kx) = 0 that must hold together, such as x − Sx = 0 and Tx − U(Tx) = 0.

The sum of the operators K*DK has the common solutions as its zeros, provided that there are any. If there
are none, its zeros are compromises. So the sum drives the methods, and each equation is judged by itself.
"""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import add
from typing import Any

from hilbertsplit.operators.monotone import ConvexSet
from hilbertsplit.operators.operator import LinearOperator, Operator
from hilbertsplit.operators.sets.separation import ProximityGradient
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.problems.set_requirements import Constraint, as_feasibility
from hilbertsplit.spaces.space import Vector

_ROUNDING = 16 * sys.float_info.epsilon
# "Infeasible" means that no solution lies within this many times the size of x.
_EXCLUDED_RANGE = 1e10
# A far start must not loosen the test, so ‖x‖ counts for at most this many times the size of the data.
_MOST_SIZE = 1e3
# A gap of this share of the data must show above the rounding in x. Far enough out, x + 1 equals x.
_VISIBLE = 1e-5
# A map may stretch a secant by this factor, for rounding, and still count as nonexpansive.
_STRETCH = 1 + 1e-6
# Outside this range, the square of a size underflows or overflows.
_LEAST_SIZE, _GREATEST_SIZE = 1e-150, 1e150


@dataclass(frozen=True, eq=False)
class Requirement:
    """defect(Kx) = 0. `text` names the size of the left side, as "‖x − Sx‖" does."""

    text: str
    defect: Operator
    K: LinearOperator | None = None
    #: Whether the defect is I minus a map that is meant to be nonexpansive, as proofs of infeasibility need.
    is_displacement: bool = True

    @cached_property
    def gain(self) -> float:
        return 1.0 if self.K is None else self.K.norm() or 1.0

    @cached_property
    def operator(self) -> Operator:
        """K*DK/‖K‖², which is as steep as D whatever the units of Kx."""
        if self.K is None:
            return self.defect
        if self.set is not None:
            return self.gain**-2 * ProximityGradient(self.K, self.set)
        return _Conjugated(self.defect, self.K, self.gain)

    @property
    def set(self) -> ConvexSet | None:
        """The set in which Kx must lie, if that is what is required."""
        return self.defect.Q if isinstance(self.defect, ProximityGradient) else None

    def _image(self, x: Vector) -> Vector:
        return x if self.K is None else self.K(x)

    def gap(self, x: Vector) -> float:
        return self.defect.domain.norm(self.defect(self._image(x)))

    def distance(self, x: Vector) -> float:
        """An estimate of the distance from x to the points that meet it: the gap divided by its slope."""
        Y, y = self.defect.domain, self._image(x)
        value = self.defect(y)
        gap, size = Y.norm(value), Y.norm(y)
        if gap <= _ROUNDING * size and self.is_displacement:
            return 0.0
        if not 0 < gap < math.inf:
            return gap
        probes = [y + (max(size, gap) / gap) * value, 0.0 * y] if size else [value]
        slopes = (Y.norm(self.defect(probe) - value) / Y.norm(probe - y) for probe in probes)
        slope = max(filter(math.isfinite, slopes), default=1.0)
        if self.is_displacement:
            slope = min(slope, 2.0)  # the Lipschitz constant of I − S
        return gap / slope / self.gain if slope else math.inf

    def looks_nonexpansive(self, x: Vector, length: float) -> bool:
        """Whether the map passes a test along the line on which it moves Kx, and at 0."""
        Y, y = self.defect.domain, self._image(x)
        value = self.defect(y)
        along = (self.gain * length / (Y.norm(value) or 1.0)) * value
        moves = [-1.0 * y, *(share * along for share in (-4.0, -1.0, -0.1, 0.1, 1.0, 4.0))]
        return all(
            Y.norm(move - (self.defect(y + move) - value)) <= _STRETCH * Y.norm(move) for move in moves
        )


class _Conjugated(Operator):
    def __init__(self, defect: Operator, K: LinearOperator, gain: float) -> None:
        super().__init__(K.domain)
        self.defect, self.K, self._factor = defect, K, gain**-2

    def _apply(self, x: Vector) -> Vector:
        return self._factor * self.K.adjoint(self.defect(self.K(x)))

    @cached_property
    def lipschitz(self) -> float | None:
        return self.defect.lipschitz

    @cached_property
    def cocoercive(self) -> float | None:
        return self.defect.cocoercive or None


class Simultaneous(Inclusion):
    """0 ∈ Bx and every requirement. A is `weight` times the sum of their operators, plus `rest` if given."""

    _has_compromises = True

    def __init__(
        self, requirements: list[Requirement], B: Any, weight: float = 1.0, rest: Operator | None = None
    ) -> None:
        self._requirements, self._weight, self._rest = requirements, weight, rest
        A = reduce(add, (requirement.operator for requirement in requirements))
        A = A if weight == 1 else weight * A
        super().__init__(A.domain, A if rest is None else rest + A, B)

    @property
    def _sets(self) -> list[Constraint]:
        return [(requirement.K, requirement.set) for requirement in self._requirements]

    @cached_property
    def _as_feasibility(self) -> Inclusion | None:
        return as_feasibility(self, self.B, self._sets)

    def details(self, z: Vector) -> dict[str, float]:
        return {"gap": max(requirement.gap(z) for requirement in self._requirements)}

    @cached_property
    def _data_size(self) -> float:
        """How far one step on any one part moves from 0. It is infinite if a part is singular there."""
        H = self.space
        x = self.B.resolvent(H.zero(), 1 / self._weight)
        sizes = [H.norm(x), *(requirement.gap(x) / requirement.gain for requirement in self._requirements)]
        if self._rest is not None:
            sizes.append(H.norm(self._rest(x)) / self._weight)
        return math.inf if any(map(math.isnan, sizes)) else max(sizes)

    def objection(self, z: Vector, tol: float, threshold: float) -> str | None:
        return self._violation(z, tol, threshold)

    def _violation(self, z: Vector, tol: float, threshold: float) -> str | None:
        size = self.space.norm(z)
        if self._data_size <= _ROUNDING * threshold / tol:  # 0 solves it, so only the start has a size
            allowed = max(threshold, tol * size)
        elif _ROUNDING * size > max(tol, _VISIBLE) * self._data_size:
            return f"x has the norm {size:.3g}, at which rounding hides whether it is a solution"
        else:
            allowed = max(tol * min(size, _MOST_SIZE * self._data_size), _ROUNDING * size)
        for requirement in self._requirements:
            if not requirement.distance(z) <= allowed:
                return f"{requirement.text} is still {requirement.gap(z):.3g}"
        return None

    def infeasibility(self, z: Vector, final: bool) -> str | None:
        """For v in (A + B)y, each solution s has ‖v‖‖y − s‖ ≥ weight·gap²/2, with the gap in units of x."""
        H, requirements = self.space, self._requirements
        if not (H.is_hilbert and all(requirement.is_displacement for requirement in requirements)):
            return None
        step = 0.5 / (self._weight * len(requirements))
        Az = self.A(z)
        y = self.B.resolvent(z - step * Az, step)
        worst = max(requirements, key=lambda requirement: requirement.gap(y) / requirement.gain)
        gap = worst.gap(y) / worst.gain
        size = H.norm(y) + gap
        v = H.norm(z - y + step * (self.A(y) - Az)) + sys.float_info.epsilon * size
        if not _LEAST_SIZE < size < _GREATEST_SIZE:
            return None
        excludes_solutions = step * self._weight * gap**2 / 2 > _EXCLUDED_RANGE * size * v
        if not excludes_solutions:
            return None
        if not all(requirement.looks_nonexpansive(y, size) for requirement in requirements):
            return None
        return (
            f"the parts have no common solution within {_EXCLUDED_RANGE:.0e} times the size of x: "
            f"at their best compromise, {worst.text} is {worst.gap(y):.4g}"
        )
