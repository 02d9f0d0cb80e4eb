"""`error_bound`, and what it returns."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

import numpy as np

from hilbertsplit.driver.anchor import Anchor
from hilbertsplit.driver.result import Result
from hilbertsplit.problems.case import Case
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.spaces.space import Space, Vector
from hilbertsplit.studies.error_bound.answer import Answer
from hilbertsplit.studies.error_bound.data import Data, require_l2
from hilbertsplit.studies.error_bound.no_bound import NoBound
from hilbertsplit.studies.error_bound.theorems import theorem_for
from hilbertsplit.support.errors import InputError


@dataclass(frozen=True)
class ErrorBound:
    """lower ≤ ‖x − x*‖ ≤ upper, in L². Without a bound they are 0 and infinity."""

    lower: float
    upper: float
    #: Which solution x* is and what the bounds rest on, or else why there are none.
    reason: str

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
            run's own `nearest`, or else the case's, or else 0.
    """
    if not isinstance(result, Result):
        raise InputError(f"error_bound takes the result of solve first, not {result!r:.60}")
    if nearest is None and result._nearest is not None:
        sought: Any = result._nearest
        nearest = sought.given if isinstance(sought, Anchor) else sought.positional[0]
    return bound_of_vector(result.space, result.x, problem, nearest)


def bound_of_vector(space: Space, x: Vector, problem: Inclusion | Case, nearest: Any = None) -> ErrorBound:
    """The same for a bare vector of `space`, which need not be the problem's own."""
    if isinstance(problem, Case):
        nearest = problem.nearest if nearest is None else nearest
        problem = problem.problem
    if not isinstance(problem, Inclusion):
        raise InputError(f"error_bound takes the problem or the Case that was solved, not {problem!r:.60}")
    if getattr(space, "interval", None) != getattr(problem.space, "interval", None):
        raise InputError(
            f"the result lies in {space!r}, and the problem in {problem.space!r}; "
            "pass the problem that was solved"
        )
    try:
        with np.errstate(all="ignore"):
            return _bound(space, x, problem, nearest)
    except NoBound as missing:
        return ErrorBound(0.0, math.inf, f"no bound: {missing}")
    except (OverflowError, np.linalg.LinAlgError):
        return ErrorBound(0.0, math.inf, "no bound: a number in the proof is too large for double precision")


def _bound(space: Any, x: Vector, problem: Inclusion, nearest: Any) -> ErrorBound:
    data = Data()
    require_l2(space, "the result")
    if nearest is not None:
        problem.space.element(nearest, "nearest")
    try:
        theorem = theorem_for(problem, nearest, data)
        answer = Answer(space, x)
        centre, radius = theorem.enclose(answer.sketch, answer.goal)
    except InputError as error:  # data that the mesh accepted may fail between its nodes
        raise NoBound(str(error)) from None
    distance, noise = answer.distance(centre)
    if not math.isfinite(distance + radius + noise):
        raise OverflowError
    data.rests_on("an allowance for rounding that is no enclosure")
    return ErrorBound(
        float(max(distance - radius - noise, 0.0)),
        float(distance + radius + noise),
        f"the L² distance to {theorem.solution} of the continuous problem. "
        f"The bounds rest on {'; '.join(data.premises)}.",
    )
