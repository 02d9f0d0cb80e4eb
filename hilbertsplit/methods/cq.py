"""The CQ algorithm for split feasibility: with fixed or self-adaptive steps, and relaxed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from itertools import count

from hilbertsplit.methods.method import Method
from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.methods.parts.conditions import within
from hilbertsplit.methods.parts.inexact import forward_step_violations
from hilbertsplit.methods.parts.sequences import Sequence, by_name, flag, sequence, step_sequence
from hilbertsplit.operators.monotone import ConvexSet
from hilbertsplit.operators.sets.product_set import ProductSet
from hilbertsplit.problems.split_feasibility import SplitFeasibility
from hilbertsplit.spaces.space import Vector


@dataclass(frozen=True)
class CQ(Method):
    """x⁺ = P_C(x − λT*r), with r = Tx − P_Q(Tx).

    It converges weakly to a feasible point if λ stays inside (0, 2/‖T‖²). The self-adaptive step
    λ = ρ‖r‖²/(2‖T*r‖²), with ρ inside (0, 4), uses no norm of T, but needs a feasible point to exist.

    Args:
        step: λ, by default 1/‖T‖², or "adaptive".
        rho: ρ.
        relaxed: In each step, replace each `LevelSet` {c ≤ 0} by the half-space in which the linearisation
            of c at x (at Tx, for Q) is at most 0. Other sets stay as they are.
    """

    step: Sequence | None = None
    _: KW_ONLY
    rho: Sequence = 2.0
    relaxed: bool = True

    assumes = "cocoercive"
    source = "Byrne (2002); relaxed: Yang (2004); self-adaptive: López, Martín-Márquez, Wang and Xu (2012)"
    solves = SplitFeasibility

    @property
    def _adapts(self) -> bool:
        return bool(by_name(self.step, {"adaptive": True}, "step rule for cq"))

    def iterate(self, p: Oracle, x: Vector) -> Iterator[Vector]:
        adapts, relaxed = self._adapts, flag(self.relaxed, "relaxed")
        factor = sequence(self.rho, "rho") if adapts else step_sequence(self.step, p.forward_step)
        C, Q = p.problem.C, p.problem.Q
        for n in count(1):
            Tx = p.T(x)
            Cn, Qn = (_relax(C, x), _relax(Q, Tx)) if relaxed else (C, Q)
            r = Tx - (p.P_Q(Tx) if Qn is Q else Qn._shared_project(Tx))
            gradient, step = p.T_adjoint(r), factor(n)
            if adapts:
                slope = p.H.norm(gradient)
                step *= (p.Y.norm(r) / slope) ** 2 / 2 if slope else 0.0
            if Cn is C:
                x = p.P_C(x - step * gradient)
            else:
                x = Cn._shared_project(x - step * gradient)
                p.resolvents += 1
            yield x

    def violations(self, p: Oracle) -> Iterator[str]:
        if not self._adapts:
            return forward_step_violations(p, self.step)
        return within(sequence(self.rho, "rho"), "rho", 0, 4, uniformly=True)


def _relax(S: ConvexSet, z: Vector) -> ConvexSet:
    """A set that holds S and is easy to project on."""
    if isinstance(S, ProductSet):
        return ProductSet(*(_relax(part, at) for part, at in zip(S.sets, z, strict=True)))
    return S.linearised(z) if hasattr(S, "linearised") else S
