"""The error bound of a vector in a study, to the solution that the study's method tends to."""

from __future__ import annotations

import math

import numpy as np

from hilbertsplit.problems.split_feasibility import SplitFeasibility
from hilbertsplit.spaces.space import Vector
from hilbertsplit.studies.error_bound.study import ErrorBound, bound_of_vector
from hilbertsplit.studies.refine.family import Posed


def bound_on(posed: Posed, x: Vector, audited: np.ndarray | None = None) -> ErrorBound:
    problem, anchor = posed.case.problem, posed.anchor
    if isinstance(problem, SplitFeasibility) and anchor is None and not posed.case.unique:
        return ErrorBound(
            0.0, math.inf, f"no bound: {posed.method.name} does not select one of the solutions"
        )
    return bound_of_vector(problem.space, x, problem, anchor, audited=audited)
