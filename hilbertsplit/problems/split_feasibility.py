"""The split feasibility problem."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from hilbertsplit.numerics.least_distance import EPS
from hilbertsplit.operators.adapters import Identity, as_set
from hilbertsplit.operators.calculus import scale
from hilbertsplit.operators.linear.matrix import Matrix
from hilbertsplit.operators.linear.stack import Stack
from hilbertsplit.operators.monotone import ConvexSet
from hilbertsplit.operators.operator import LinearOperator
from hilbertsplit.operators.sets.product_set import ProductSet
from hilbertsplit.operators.sets.separation import ProximityGradient, Separation, unmet
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.problems.kind import Kind
from hilbertsplit.spaces.space import Vector, require_hilbert
from hilbertsplit.support.errors import InputError
from hilbertsplit.support.validation import require_matrix


class SplitFeasibility(Inclusion):
    """Find x in C with Tx in Q. As an inclusion, A = T*(I − P_Q)T and B is the normal cone of C.

    C may be None, and C and Q may be lists of sets. The attributes `T`, `C` and `Q` then describe one
    equivalent problem, with the further sets gathered into a product on the side of Q.
    """

    _kind = Kind.SPLIT_FEASIBILITY

    def __init__(self, T: Any, C: Any = None, Q: Any = None) -> None:
        domain_sets, image_sets = (list(S) if isinstance(S, list | tuple) else [S] for S in (C, Q))
        if Q is None or not image_sets:
            raise InputError(
                "SplitFeasibility needs the set Q in which Tx must lie, such as Ball(H, centre, r)"
            )
        T = _linear_operator(T, domain_sets, image_sets)
        H = require_hilbert(T.domain, "SplitFeasibility")
        require_hilbert(T.codomain, "SplitFeasibility")
        self.C, *further = (as_set(H, S, "C") for S in domain_sets or [None])
        #: Each constraint other than `C`, as a linear map and the set in which its value must lie.
        self.constraints = [(T, as_set(T.codomain, S, "Q")) for S in image_sets]
        self.constraints += [(Identity(H), S) for S in further]
        self.T: LinearOperator = T
        self.Q: ConvexSet = self.constraints[0][1]
        if len(self.constraints) > 1:
            # Bring the copies of x into the units of Tx, so that a change of units changes nothing.
            unit = T.norm() or 1.0
            self.T = Stack(*[T] * len(image_sets), *[unit * Identity(H)] * len(further))
            sets = [S for _, S in self.constraints[: len(image_sets)]]
            self.Q = ProductSet(*sets, *(scale(S, argument=1 / unit) for S in further))
        super().__init__(H, ProximityGradient(self.T, self.Q), self.C)

    def gap(self, x: Any) -> float:
        """The distance from Tx to Q."""
        return self.Q.distance(self.T._shared_call(x))

    def details(self, z: Vector) -> dict[str, float]:
        return {"gap": self.gap(self.C._shared_project(z))}

    def objection(self, z: Vector, tol: float, threshold: float) -> str | None:
        # A zero of A + B only minimises the gap.
        gap = self.gap(z)
        return None if gap <= threshold * self.T.norm() else self._still_apart(gap)

    @property
    def _distance_suffices(self) -> bool:
        return type(self).objection is SplitFeasibility.objection

    def _violation(self, z: Vector, tol: float, threshold: float) -> str | None:
        gap = self.gap(z)
        size, norm = self.space.norm(z), self.T.norm()
        is_within_tolerance = gap <= (tol * size or threshold) * norm
        if is_within_tolerance:
            # Unless the gap is mere rounding, each set must also be met in its own units.
            gap = unmet(self.constraints, z, threshold) if gap > EPS * size * norm else 0.0
        return self._still_apart(gap) if gap else None

    def _still_apart(self, gap: float) -> str:
        return f"Tx is still {gap:.3g} away from Q"

    @cached_property
    def _separation(self) -> Separation:
        return Separation(self.T, self.C, self.Q)

    def _infeasible(self, z: Vector) -> str:
        return f"no point of C is mapped into Q: the gap between T(C) and Q is {self.gap(z):.4g}"

    def separation(self, v: Vector) -> float:
        """A lower bound on the gap between T(C) and Q: the width of the slab normal to v between them."""
        return self._separation.width(v)

    def infeasibility(self, z: Vector, final: bool, separation: float = 0.0) -> str | None:
        return self._separation.proof(z, final, separation)


def _linear_operator(T: Any, domain_sets: list[Any], image_sets: list[Any]) -> LinearOperator:
    """T as an operator. A matrix takes its spaces from the sets, and a square one needs only Q's."""
    if isinstance(T, LinearOperator):
        return T
    require_matrix(T, "T")
    domain, codomain = (
        next((S.space for S in sets if isinstance(S, ConvexSet)), None) for sets in (domain_sets, image_sets)
    )
    if domain is None and codomain is not None and np.shape(T)[-1:] == (codomain.dimension,):
        domain = codomain
    return Matrix(domain, T, codomain)
