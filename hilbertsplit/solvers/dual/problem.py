"""The dual of projecting u onto {x in C : Tx in Q}: minimise σ_Q(v) − min over C of ½‖x − u‖² + ⟨v, Tx⟩."""

from __future__ import annotations

import math
from typing import NamedTuple

from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.solvers.ball.dense import Dense, is_flat
from hilbertsplit.spaces.space import Vector

_MOST_DENSE_ROWS = 1024


class DualPoint(NamedTuple):
    v: Vector
    #: u − T*v.
    z: Vector
    #: P_C(z).
    x: Vector
    Tx: Vector


class Progress(NamedTuple):
    point: DualPoint
    #: The estimated distance from its x to the solution.
    distance: float
    #: An upper bound on the distance from its Tx to Q.
    gap: float
    #: Whether v is far larger than it needs to be to move u to x, as on an infeasible problem.
    is_running_off: bool

    def with_margin(self) -> Progress:
        """A small gap can hide an error along a weak direction of T, so ask for more where that is cheap."""
        return self._replace(distance=100 * self.distance)


class DualProblem:
    def __init__(self, p: Oracle) -> None:
        self.p, self.u = p, p.anchor
        self.T, self.C, self.Q = p.problem.T, p.problem.C, p.problem.Q
        self.H, self.Y = p.H, self.T.codomain
        self.norm = self.T.norm() or 1.0
        #: The most that x has been seen to move for a unit of error in the constraint on Tx.
        self.sensitivity = 1 / self.norm
        #: The steps so far, or the longest linear solve. It stands for the square root of the condition met.
        self.depth = 0
        #: The most evaluations that conjugate gradients have taken for one Newton step.
        self.longest_solve = 0
        self._dense: Dense | None = None
        rows, columns = self.Y.dimension or 0, self.H.dimension or 0
        is_small = rows <= _MOST_DENSE_ROWS and rows * columns <= 4 * _MOST_DENSE_ROWS**2
        #: How long conjugate gradients may run before a direct solve is the cheaper way.
        self._longest_worthwhile = max(rows / 2, 16) if is_small and is_flat(self.H, self.Y) else math.inf
        #: How many times coarser than double precision the vectors are, as a user's may be.
        self.coarseness = 1.0

    def dense(self) -> Dense | None:
        """The direct solver, once it is the cheaper way."""
        if self._dense is None and self.longest_solve > self._longest_worthwhile:
            self._dense = Dense(self.T)
            self.p.evaluations += self.Y.dimension or 0
        return self._dense

    def at(self, v: Vector) -> DualPoint:
        self.Y.compact(v)
        z = self.u - self.T._shared_adjoint(v)
        x = self.p.J(z, 1.0)
        self.p.evaluations += 1
        return DualPoint(v, z, x, self.T._shared_call(x))

    def forward_backward(self, point: DualPoint) -> Vector:
        """The step of length 1/‖T‖², with the proximal map of σ_Q by Moreau's identity."""
        w = self.norm**2 * point.v + point.Tx
        return self.norm**-2 * (w - self.Q._shared_project(w))

    def progress(self, point: DualPoint, gap: float, reach: float) -> Progress:
        """Judge a point by the gap that its forward–backward step leaves. `reach` is about ‖v‖."""
        gap = max(gap, 5e-17 * self.coarseness * self.norm**2 * reach)
        self.depth += 1
        sensitivity = max(2 * self.sensitivity, (30 + self.depth) / self.norm)
        is_running_off = self.is_running_off(reach, self.H.norm(point.x - self.u))
        return Progress(point, sensitivity * gap, gap, is_running_off)

    def rounding(self, point: DualPoint) -> float:
        """A gap that rounding may leave for ever."""
        return 1e-15 * self.coarseness * (self.norm**2 * self.Y.norm(point.v) + self.Y.norm(point.Tx))

    def is_running_off(self, reach: float, displacement: float) -> bool:
        """From ‖v‖ and ‖x − u‖."""
        return self.norm * reach > 1e3 * displacement

    def excluded_range(self, point: DualPoint) -> float:
        """About how many times its own size x is from any feasible point, judged by how far v has grown."""
        gap, size = self.Q.distance(point.Tx), self.H.norm(point.x - self.u)
        unit = size + gap / self.norm
        return (gap / unit) * (self.Y.norm(point.v) / unit) if gap else 0.0
