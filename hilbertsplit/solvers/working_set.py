"""The LASSO by exact solves on a growing set of unknowns."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from hilbertsplit.methods.fista import Fista
from hilbertsplit.methods.method import Iterate
from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.problems.lasso import Lasso
from hilbertsplit.solvers.lasso_refit import refit
from hilbertsplit.solvers.solver import Solver
from hilbertsplit.spaces.space import Vector


@dataclass(frozen=True)
class WorkingSet(Solver):
    """Each step adds the unknowns that most violate optimality, and solves exactly with their signs fixed.

    It ends in finitely many steps, which are few when the solution is sparse. Where the matrix has no
    columns to read, or the support outgrows a dense factorisation, it goes on as FISTA with restart.
    """

    assumes = "cocoercive"
    source = "Osborne, Presnell and Turlach (2000); Lee, Battle, Raina and Ng (2007)"
    solves = Lasso
    _knows_its_error = True

    def cocoercivity(self, p: Oracle) -> float:
        return math.inf  # a gradient needs no check, and the check would cost the norm

    def iterate(self, p: Oracle, x: Vector) -> Iterator[Vector | Iterate]:
        T, weight, data = p.problem.T, p.problem.weight, p.problem.T.codomain.norm(p.problem.b)
        gradient = p.A(x)
        while (found := refit(T, weight, x, gradient)) is not None:
            x = found.x
            p.residual(x)  # so that the driver's measuring shares this value of A
            gradient = p.A(x)
            yield Iterate(x, distance=found.distance(T, weight, gradient, data))
        yield from Fista(restart=True).iterate(p, x)
