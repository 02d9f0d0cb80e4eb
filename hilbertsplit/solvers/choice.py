"""Which matrix-free solver each kind of problem gets when no method is named.

`default/plan.py` says which engines come before and after it.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from hilbertsplit.methods.method import Method
from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.operators.misfit import MisfitGradient
from hilbertsplit.operators.operator import Multiple
from hilbertsplit.operators.sets.intersection import Intersection
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.problems.kind import Kind

#: Anderson's memory is not far below the number of unknowns up to this size.
_MOST_FOR_EXTRAPOLATION = 500


def default_solver(problem: Inclusion, nearest: bool) -> str | Method:
    """The general method that suits the problem best, for users who want to name one."""
    return "interior-point" if takes_no_start(problem, nearest) else matrix_free_solver(problem, nearest)


def takes_no_start(problem: Inclusion, nearest: bool = False) -> bool:
    """Whether it is solved as a programme, whose answer does not depend on x0."""
    if not prefers_structure(problem, nearest):
        return False
    from hilbertsplit.solvers.interior.assembly import has_form

    return has_form(problem)


def prefers_structure(problem: Any, nearest: bool) -> bool:
    """Whether matrix-free steps would be slow, as constraints couple many unknowns or solutions abound."""
    if problem._kind is Kind.GENERAL and isinstance(problem.B, Intersection):
        return True  # each projection onto it is an iteration of its own
    if problem._kind is Kind.GENERAL and nearest:
        A = problem.A.operator if isinstance(problem.A, Multiple) else problem.A
        rows = A.T.codomain.dimension if isinstance(A, MisfitGradient) else None
        return (rows or math.inf) < (A.domain.dimension or 0) / 2
    if problem._kind is Kind.SPLIT_FEASIBILITY and len(problem.constraints) == 1:
        # With a ball or a single row, the dual is smooth or tiny, and its Newton steps are far cheaper.
        return not (problem.Q._as_ball() or problem.Q._is_one_row)
    return problem._kind in (Kind.SPLIT_FEASIBILITY, Kind.COMPOSITE)


def matrix_free_solver(problem: Inclusion, nearest: bool) -> str | Method:
    return _CHOICES.get(problem._kind, _general)(problem, nearest)


def _general(problem: Inclusion, nearest: bool) -> str:
    if not problem.working_space.is_hilbert:
        return "cholamjiak-shehu" if nearest else "forward-backward"
    return "tikhonov-path" if nearest else "anderson"


def _composite(problem: Any, nearest: bool) -> str:
    if nearest:
        return "tikhonov-path"
    start = problem.primal.B.resolvent(problem.primal.space.zero(), 1.0)
    with np.errstate(all="ignore"):  # a probe of a steep A may overflow
        cocoercive = Oracle(problem.primal, start, start, None, 0.0).cocoercive
    # Without curvature in A, as in a linear programme, plain steps spiral in slowly.
    is_small = (problem.working_space.dimension or math.inf) <= _MOST_FOR_EXTRAPOLATION
    spirals = cocoercive == math.inf and is_small
    return "condat-vu" if cocoercive and not spirals else "anderson"


def _p_laplacian(problem: Inclusion, nearest: bool) -> str | Method:
    from hilbertsplit.solvers.p_laplacian_newton import Newton

    return _general(problem, nearest) if nearest else Newton()


def _bilevel(problem: Inclusion, nearest: bool) -> Method:
    from hilbertsplit.solvers.bilevel_path import BilevelPath

    return BilevelPath()


_CHOICES: dict[Kind, Callable[[Any, bool], str | Method]] = {
    Kind.SPLIT_FEASIBILITY: lambda problem, nearest: "dual",
    Kind.LASSO: lambda problem, nearest: _general(problem, nearest) if nearest else "working-set",
    Kind.IMAGE: lambda problem, nearest: "split-bregman",
    Kind.P_LAPLACIAN: _p_laplacian,
    Kind.COMPOSITE: _composite,
    Kind.BILEVEL: _bilevel,
}
