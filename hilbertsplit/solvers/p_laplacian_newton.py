"""Newton's method for the p-Laplacian problem."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from hilbertsplit.methods.method import Iterate
from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.methods.status import Reason
from hilbertsplit.problems.p_laplacian.nonlinear_solve import NonlinearSolve
from hilbertsplit.solvers.solver import Solver

_LEAST_ERROR = 1e-15  # relative; a few roundings of x are always added to the estimate


@dataclass(frozen=True)
class Newton(Solver):
    """Solves the whole p-Laplacian problem as its resolvent is solved, with g taken implicitly too.

    That is one iteration, in which each Newton step counts as an evaluation.
    """

    assumes = "continuous"
    convergence = "strong"
    needs_inner_product = False
    _knows_its_error = True

    def iterate(self, p: Oracle, x: np.ndarray) -> Generator[Iterate, None, Reason]:
        A = p.problem.A
        shape = x.shape
        solve = NonlinearSolve(
            p.problem.B.equation,
            lambda u: A(u.reshape(shape)).ravel(),
            lambda u: np.ravel(A.slope(u.reshape(shape))),
        )
        x = solve(x.ravel()).reshape(shape)
        p.evaluations += solve.steps
        yield Iterate(x, distance=p.H.norm(solve.uncertainty.reshape(shape)) + _LEAST_ERROR * p.H.norm(x))
        return Reason.ROUNDING
