"""The split equality problem."""

from __future__ import annotations

import math
from typing import Any

from hilbertsplit.operators.adapters import as_set
from hilbertsplit.operators.monotone import ConvexSet
from hilbertsplit.operators.operator import LinearOperator
from hilbertsplit.operators.sets.ball import Ball
from hilbertsplit.operators.sets.intersection import Intersection
from hilbertsplit.operators.sets.product_set import ProductSet
from hilbertsplit.problems.split_feasibility import SplitFeasibility
from hilbertsplit.problems.split_inclusion import linear_map
from hilbertsplit.spaces.product import Parts, Product
from hilbertsplit.spaces.space import Space, Vector, require_same


class SplitEquality(SplitFeasibility):
    """Find x in C and y in Q with Tx = Uy. The unknown is the pair, so write `x, y = result.x`.

    It is the split feasibility problem of the map (x, y) ↦ Tx − Uy, the set C × Q and the point 0, which
    are its attributes `T`, `C` and `Q`. `maps` holds the T and U that were given, and `sets` the C and Q.

    Args:
        T: A linear operator or a matrix.
        U: Another, into the same space.
        C: A convex set in the domain of T, a list of them, or None.
        Q: The same, in the domain of U.
    """

    def __init__(self, T: Any, U: Any, C: Any, Q: Any) -> None:
        # An operator knows the common codomain, which a matrix on the other side then takes.
        T = linear_map(T, C, _codomain(U), "T", "SplitEquality")
        U = linear_map(U, Q, _codomain(T), "U", "SplitEquality")
        require_same(U.codomain, T.codomain, "the value of U")
        self.maps = (T, U)
        self.sets = (_one_set(T.domain, C, "C"), _one_set(U.domain, Q, "Q"))
        super().__init__(_Mismatch(T, U), ProductSet(*self.sets), Ball(T.codomain, 0.0, 0.0))

    def _still_apart(self, gap: float) -> str:
        return f"‖Tx − Uy‖ is still {gap:.3g}"

    def infeasibility(self, z: Parts, final: bool, separation: float = 0.0) -> str | None:
        proof = super().infeasibility(z, final, separation)
        return proof and f"T(C) does not meet U(Q): ‖Tx − Uy‖ stays about {self.details(z)['gap']:.4g}"


def _codomain(T: Any) -> Space | None:
    return T.codomain if isinstance(T, LinearOperator) else None


def _one_set(H: Space, C: Any, name: str) -> ConvexSet:
    entries = C if isinstance(C, list | tuple) else [C]
    sets = [as_set(H, entry, name) for entry in entries or [None]]
    return sets[0] if len(sets) == 1 else Intersection(*sets)


class _Mismatch(LinearOperator):
    """(x, y) ↦ Tx − Uy."""

    def __init__(self, first: LinearOperator, second: LinearOperator) -> None:
        super().__init__(Product(first.domain, second.domain), first.codomain)
        self.first, self.second = first, second

    def _apply(self, pair: Parts) -> Vector:
        return self.first(pair[0]) - self.second(pair[1])

    def _adjoint(self, v: Vector) -> Parts:
        return Parts((self.first.adjoint(v), -1.0 * self.second.adjoint(v)))

    def _norm(self) -> float:
        return math.hypot(self.first.norm(), self.second.norm())
