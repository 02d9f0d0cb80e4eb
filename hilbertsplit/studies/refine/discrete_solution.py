"""The solution of the discretised problem, against which a run's iteration error is measured."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from typing import Any, NamedTuple

from hilbertsplit.driver.result import Result
from hilbertsplit.driver.solve import solve
from hilbertsplit.driver.stopping import State
from hilbertsplit.methods.method import Method
from hilbertsplit.methods.status import Status
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.solvers.choice import takes_no_start
from hilbertsplit.solvers.default.method import Default
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.errors import HypothesisWarning

#: The relative tolerance to which the discretised problem is solved.
TIGHT = 1e-13
_LEAST_WORK = 3000


class DiscreteSolution(NamedTuple):
    x: Vector
    #: An estimate of its own distance to the solution, which is infinite where there is none.
    doubt: float
    #: Why the discretised problem has no solution, where that came to light.
    infeasible: str | None = None


def discrete_solution(problem: Inclusion, method: Method, run: Result, anchor: Any) -> DiscreteSolution:
    """Carry on from the run as far as rounding allows: by the default solver or, failing that, its own."""
    best = _as_it_stands(run)
    if best.doubt <= TIGHT * run.norm or (run._is_exact and best.doubt < math.inf):
        return best
    for solver in [None] if isinstance(method, Default) else [None, method]:
        further = solve_aside(problem, solver, run.x, anchor, TIGHT, run)
        if further.status == Status.INFEASIBLE and not run.converged:
            return DiscreteSolution(run.x, math.inf, further.message)
        if anchor is None and best.doubt < math.inf and not run.space.norm(further.x - run.x):
            break  # it never left its start, and so knows less than the run that came there
        best = min(best, _as_it_stands(further), key=lambda found: found.doubt)
        if best.doubt < math.inf:
            break
    return best


def _as_it_stands(run: Result) -> DiscreteSolution:
    if run.distance is None or run.status in (Status.DIVERGED, Status.INFEASIBLE):
        return DiscreteSolution(run.x, math.inf)
    return DiscreteSolution(run.x, run.distance)


def solve_aside(
    problem: Inclusion, method: Method | None, x0: Vector, anchor: Any, tol: float, like: Result
) -> Result:
    """A solve that the user did not ask for: silent, and with work bounded by that of the run `like`."""
    work = max(like.evaluations, like.iterations)
    # A sequence or a Fourier sum grows with every step, and so does the cost of a step.
    grows = problem.space.dimension is None and getattr(problem.space, "rule", None) != "chebfun"
    # A step of an exact engine is a factorisation, and it needs a few dozen.
    least = _LEAST_WORK // 15 if grows or like._is_exact else _LEAST_WORK
    budget, spent = least + work + min(3 * work, least), False

    def out_of_budget(state: State) -> bool:
        nonlocal spent
        return (spent := state.evaluations >= budget)

    if method is None and anchor is not None:
        x0 = anchor  # the solvers follow a path that begins there, and lose digits from elsewhere
    elif method is None and problem.allows_nearest and takes_no_start(problem):
        anchor = x0  # of many solutions, it must then be asked for the one beside that
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", HypothesisWarning)
        settings: dict[str, Any] = {"tol": tol, "max_iter": budget, "stop": out_of_budget, "progress": False}
        result = solve(problem, method, x0=x0, nearest=anchor, **settings)
    if result.status == Status.INTERRUPTED and not spent:
        raise KeyboardInterrupt
    return replace(result, status=Status.MAX_ITERATIONS) if result.status == Status.INTERRUPTED else result
