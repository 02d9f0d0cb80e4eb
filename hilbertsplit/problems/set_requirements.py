"""A problem whose every requirement is a set, as the split feasibility problem that it is."""

from __future__ import annotations

from hilbertsplit.operators.adapters import Identity
from hilbertsplit.operators.monotone import ConvexSet, MaximalMonotone, WholeSpace
from hilbertsplit.operators.operator import LinearOperator
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.problems.split_feasibility import SplitFeasibility
from hilbertsplit.spaces.space import Vector

#: The pair (K, C) of Kx ∈ C. K is None for the identity, and C is None if the requirement is no set.
Constraint = tuple[LinearOperator | None, ConvexSet | None]


def as_feasibility(problem: Inclusion, B: MaximalMonotone, constraints: list[Constraint]) -> Inclusion | None:
    """The problem of finding x in B that meets the constraints, if all are sets and there is just one K."""
    sets = [(K, C) for K, C in constraints if C is not None]
    maps = {id(K): K for K, _ in sets if K is not None and not isinstance(K, Identity)}
    if not (isinstance(B, ConvexSet) and problem.space.is_hilbert):
        return None
    if len(sets) < len(constraints) or len(maps) > 1:
        return None
    on_image = [C for K, C in sets if id(K) in maps]
    # The first set is kept exactly. The others get multipliers, which are smallest for a row or a ball.
    on_x = [C for K, C in sets if id(K) not in maps]
    on_x.sort(key=lambda C: C._is_one_row or bool(C._as_ball()))
    if not isinstance(B, WholeSpace):
        on_x.insert(0, B)
    if maps:
        return _Feasibility(problem, next(iter(maps.values())), on_x, on_image)
    kept, others = (on_x[:1], on_x[1:]) if len(on_x) > 1 else ([], on_x)
    return _Feasibility(problem, Identity(problem.space), kept, others)


class _Feasibility(SplitFeasibility):
    """A split feasibility problem that takes its tests and its details from the one that the user posed."""

    def __init__(self, posed: Inclusion, T: LinearOperator, C: list[ConvexSet], Q: list[ConvexSet]) -> None:
        super().__init__(T, C, Q)
        self._posed = posed

    def objection(self, z: Vector, tol: float, threshold: float) -> str | None:
        return self._posed.objection(z, tol, threshold)

    def _violation(self, z: Vector, tol: float, threshold: float) -> str | None:
        return self._posed._violation(z, tol, threshold) or super()._violation(z, tol, threshold)

    def infeasibility(self, z: Vector, final: bool, separation: float = 0.0) -> str | None:
        return super().infeasibility(z, final, separation) and self._infeasible(z)

    def _infeasible(self, z: Vector) -> str:
        return f"the parts have no common solution: the sets stay about {self.gap(z):.4g} apart"

    def details(self, z: Vector) -> dict[str, float]:
        return self._posed.details(z)
