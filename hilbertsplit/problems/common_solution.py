"""A solution of one problem that is also a fixed point of a map."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from hilbertsplit.operators.operator import Operator
from hilbertsplit.problems.case import Case
from hilbertsplit.problems.constants import estimate_constants
from hilbertsplit.problems.fixed_point import as_maps, fixed_by, mean
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.problems.narrowed import Narrowed
from hilbertsplit.problems.requirements import Simultaneous
from hilbertsplit.problems.set_requirements import as_feasibility
from hilbertsplit.problems.split_feasibility import SplitFeasibility
from hilbertsplit.spaces.space import Vector, probe_vector

# The residual without S uses an estimated L, so it may exceed the threshold by this factor.
_ESTIMATE_SLACK = 10


class CommonSolution(Narrowed):
    """Find a solution x of `problem` with Sx = x.

    A and B are those of `problem`, which is the attribute `base`, and a method reaches S as `p.S(x)`. One
    that never does so converges only if its limit happens to be fixed. The default solver adds a multiple
    of I − S to A.

    Args:
        problem: Any problem in a Hilbert space, or a `Case`, of which only the problem is used.
        S: A nonexpansive map, a set or a list of them, as for `FixedPoint`.
    """

    def __init__(self, problem: Inclusion | Case, S: Any) -> None:
        self._narrow(problem, S)
        self.maps = as_maps(self.space, S, "S")
        if isinstance(self.base, CommonSolution):
            self.maps, self.base = self.base.maps + self.maps, self.base.base
        self._on_all = [self._lifted(each, 1.0) for each in self.maps]
        self.S = mean(self._on_all)

    @cached_property
    def _sum(self) -> Simultaneous:
        """The inclusion with a multiple of I − S added to A, weighted to be about as steep as A."""
        weight = _steepness(self.base) / (2 * len(self.maps))
        return Simultaneous(fixed_by(self._on_all, "S"), self.B, weight, self.A)

    @cached_property
    def _joined(self) -> Inclusion:
        return _Joined(self)

    @cached_property
    def _as_feasibility(self) -> Inclusion | None:
        base = self.base._as_feasibility or self.base
        if not isinstance(base, SplitFeasibility):
            return None
        return as_feasibility(self, base.C, [*base.constraints, *self._sum._sets])

    def _further_size(self) -> float:
        size = self._sum._data_size
        return size if math.isfinite(size) else 0.0

    def objection(self, z: Vector, tol: float, threshold: float) -> str | None:
        return super().objection(z, tol, threshold) or self._sum.objection(z, tol, threshold)

    def _violation(self, z: Vector, tol: float, threshold: float) -> str | None:
        return super()._violation(z, tol, threshold) or self._sum._violation(z, tol, threshold)

    def infeasibility(self, z: Vector, final: bool) -> str | None:
        proof = super().infeasibility(z, final)
        return proof or (self._sum.infeasibility(z, final) if _is_declared_monotone(self.A) else None)

    def details(self, z: Vector) -> dict[str, float]:
        return {**super().details(z), "fixed_point_gap": self._sum.details(z)["gap"]}


class _Joined(Narrowed):
    """0 ∈ Ax + κ(x − Sx) + Bx, which has the same solutions if there are any."""

    _has_compromises = True

    def __init__(self, problem: CommonSolution) -> None:
        super().__init__(problem)
        self.A = problem._sum.A
        self._without_S = problem.base
        # The sum keeps ⟨Ax, x − s⟩ ≥ 0 for the common solutions s, which is all that the proofs use of this.
        self.A.pseudomonotone = problem.A.pseudomonotone

    def objection(self, z: Vector, tol: float, threshold: float) -> str | None:
        if reason := super().objection(z, tol, threshold):
            return reason
        # Where A is much flatter than κ, the residual of the sum says little about it.
        H, A, B = self.working_space, self._without_S.A, self.B
        step = 1 / (A.lipschitz or estimate_constants(self._without_S, z).lipschitz)
        residual = H.norm(z - B.resolvent(z - step * A(z), step))
        if A.lipschitz is not None or residual <= _ESTIMATE_SLACK * max(threshold, tol * H.norm(z)):
            return None
        return f"the residual without S is still {residual:.3g}"


def _steepness(problem: Inclusion) -> float:
    """L, or the lesser of two estimates, since A may have a pole at the edge of its domain."""
    if problem.A.lipschitz:
        return problem.A.lipschitz
    H = problem.working_space
    with np.errstate(all="ignore"):
        points = (problem.B.resolvent(x, 1.0) for x in (H.zero(), probe_vector(H)))
        slopes = [estimate_constants(problem, x).lipschitz for x in points if H.norm(problem.A(x)) < math.inf]
    return min((slope for slope in slopes if 0 < slope < math.inf), default=1.0)


def _is_declared_monotone(A: Operator) -> bool:
    """Whether A is declared monotone or pseudomonotone. A proof of infeasibility needs either."""
    modulus = A.strongly_monotone
    return bool(A.cocoercive or getattr(A, "pseudomonotone", False) or (modulus is not None and modulus >= 0))
