"""`error_bound`, and what it returns."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

import numpy as np

from hilbertsplit.driver.result import Result
from hilbertsplit.problems.case import Case
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.problems.split_feasibility import SplitFeasibility
from hilbertsplit.spaces.space import Space, Vector
from hilbertsplit.studies.error_bound.answer import Answer
from hilbertsplit.studies.error_bound.data import Data, agree, require_l2
from hilbertsplit.studies.error_bound.no_bound import NoBound
from hilbertsplit.studies.error_bound.theorems import theorem_for
from hilbertsplit.support.errors import InputError


@dataclass(frozen=True)
class ErrorBound:
    """lower ≤ ‖x − x*‖ ≤ upper, in L². Without a bound they are 0 and infinity."""

    lower: float
    upper: float
    #: Which solution x* is and what the bounds assume, or else why there are none.
    reason: str
    #: The assumptions alone, as clauses that begin with "that".
    _assumptions: str = field(default="", repr=False, compare=False)

    def _figures(self) -> tuple[str, str]:
        """The two bounds to three digits, rounded outwards."""
        lower = Context(3, ROUND_FLOOR).create_decimal(self.lower)
        upper = Context(3, ROUND_CEILING).create_decimal(self.upper)
        return f"{float(lower):.2e}", f"{float(upper):.2e}"

    def __str__(self) -> str:
        if self.upper == math.inf:
            return self.reason
        return "{} ≤ error ≤ {}: ".format(*self._figures()) + self.reason


def error_bound(result: Result, problem: Inclusion | Case, *, nearest: Any = None) -> ErrorBound:
    """Bounds on the L² distance from a result to the solution of the continuous problem.

    They cover the iteration and the mesh together, and need no exact solution. The answer has `lower`,
    `upper` and `reason`. Where no theorem applies, `upper` is infinite and `reason` says what is missing.

    Args:
        result: Of any method, converged or not, on any rule over the problem's interval.
        problem: A problem or a `Case`: split feasibility with a ball or a Volterra tube, a Tikhonov
            problem, or an inclusion with a strongly monotone A.
        nearest: For split feasibility, measure to the solution nearest to this point. By default it is the
            solution that the run sought. If it sought none in particular, the point is the case's, or else 0.
    """
    if not isinstance(result, Result):
        raise InputError(f"error_bound takes the result of solve first, not {result!r:.60}")
    return bound_of_vector(result.space, result.x, problem, nearest, run=result)


def bound_of_vector(
    space: Space,
    x: Vector,
    problem: Inclusion | Case,
    nearest: Any = None,
    *,
    run: Result | None = None,
    audited: np.ndarray | None = None,
) -> ErrorBound:
    """The same for a vector of `space`, which need not be the problem's own.

    Args:
        run: Where x comes from, which says what solution is meant if `nearest` does not.
        audited: Further points at which the data must be sampled.
    """
    usual = None
    if isinstance(problem, Case):
        usual, problem = problem.nearest, problem.problem
    if not isinstance(problem, Inclusion):
        raise InputError(f"error_bound takes the problem or the Case that was solved, not {problem!r:.60}")
    if getattr(space, "interval", None) != getattr(problem.space, "interval", None):
        raise InputError(
            f"the result lies in {space!r}, and the problem in {problem.space!r}; "
            "pass the problem that was solved"
        )
    try:
        require_l2(space, "the result")
        if nearest is not None:
            problem.space.element(nearest, "nearest")
        elif isinstance(problem, SplitFeasibility):
            nearest = usual if run is None else _sought(run, usual)
        with np.errstate(all="ignore"):
            return _bound(space, x, problem, nearest, Data(audited))
    except NoBound as missing:
        return ErrorBound(0.0, math.inf, f"no bound: {missing}")
    except (OverflowError, np.linalg.LinAlgError):
        return ErrorBound(0.0, math.inf, "no bound: a number in the proof is too large for double precision")


def _sought(run: Result, usual: Any) -> Any:
    """The point whose nearest solution the run sought. `usual` is the case's."""
    anchor = run._nearest
    if anchor is None:
        raise NoBound(
            "the result does not record which solution its run sought, as after saving it; "
            "pass nearest, which is 0 for the solution of least norm"
        )
    point = usual if anchor.given is None else anchor.given
    if anchor.vector is None:
        return point
    if point is None or not agree(run.space, anchor.vector, run.space.element(point, "nearest")):
        raise NoBound(
            "the point whose nearest solution the run sought has changed since, or was lost in copying the "
            "result; pass it as nearest"
        )
    return point


def _bound(space: Any, x: Vector, problem: Inclusion, nearest: Any, data: Data) -> ErrorBound:
    try:
        theorem = theorem_for(problem, nearest, data)
        answer = Answer(space, x)
        centre, radius = theorem.enclose(answer.sketch, answer.goal)
    except InputError as error:  # data that the mesh accepted may fail between its nodes
        raise NoBound(str(error)) from None
    distance, noise = answer.distance(centre)
    if not math.isfinite(distance + radius + noise):
        raise OverflowError
    assumptions = ", and ".join(f"that {assumption}" for assumption in data.assumptions)
    sentences = [
        f"the L² distance to {theorem.solution}.",
        f"The bounds assume {assumptions}." if assumptions else "",
        "The effect of rounding is estimated, not rigorously bounded.",
    ]
    lower, upper = max(distance - radius - noise, 0.0), distance + radius + noise
    return ErrorBound(float(lower), float(upper), " ".join(filter(None, sentences)), assumptions)
