"""Which theorem covers a problem. Only exact types are known, since a subclass may mean something else."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from hilbertsplit.operators.monotone import MaximalMonotone
from hilbertsplit.operators.sets.ball import Ball
from hilbertsplit.operators.sets.box import Box
from hilbertsplit.problems.inclusion import Inclusion, VariationalInequality
from hilbertsplit.problems.integral_equation import Tikhonov
from hilbertsplit.problems.noisy.discrepancy import Discrepancy
from hilbertsplit.problems.noisy.fit import PenalisedFit
from hilbertsplit.problems.split_feasibility import SplitFeasibility
from hilbertsplit.studies.error_bound.ball import BallDual, enclose_nearest
from hilbertsplit.studies.error_bound.data import Data, arguments_of, not_covered, require_l2
from hilbertsplit.studies.error_bound.dual import Dual, enclose_minimiser
from hilbertsplit.studies.error_bound.enclosure import Enclosure, Goal
from hilbertsplit.studies.error_bound.function import Function
from hilbertsplit.studies.error_bound.monotone import enclose_zero
from hilbertsplit.studies.error_bound.no_bound import NoBound, require_moderate
from hilbertsplit.studies.error_bound.operators import action_of
from hilbertsplit.studies.error_bound.terms import bounds_of, centre_of, projection_of, resolvent_of
from hilbertsplit.studies.error_bound.tube import enclose_in_tube

_UNIQUE = "the solution of the continuous problem"


class Theorem(NamedTuple):
    #: The solution that it speaks of, in words.
    solution: str
    #: Takes a function to start from.
    enclose: Callable[[Function, Goal], Enclosure]


def theorem_for(problem: Any, nearest: Any, data: Data) -> Theorem:
    require_l2(H := problem.space, "the solution")
    if type(problem) in (SplitFeasibility, Discrepancy):
        return _split_feasibility(problem, nearest, data)
    if type(problem) is Tikhonov:
        T, G, zero = problem.T, problem.T.codomain, Function.constant(H.interval, 0.0)
        require_moderate(problem.weight, "the weight")
        action, project = action_of(T, data), projection_of(problem.B, data)
        g = data.function(G, arguments_of(problem)["data"], "the data", problem.data)
        return Theorem(_UNIQUE, partial(enclose_minimiser, Dual(action, project, zero, g, problem.weight)))
    if type(problem) in (Inclusion, VariationalInequality):
        # A smooth term knows its data, which its gradient holds only at the nodes.
        given = arguments_of(problem)["A"]
        A = action_of(given if isinstance(given, MaximalMonotone) else problem.A, data)
        return Theorem(_UNIQUE, partial(enclose_zero, A, resolvent_of(problem.B, data)))
    if type(problem) is PenalisedFit:
        raise NoBound('the proofs do not cover noise="estimate", sigma, smoothness or offset')
    raise not_covered(problem, "a problem")


def _split_feasibility(problem: SplitFeasibility, nearest: Any, data: Data) -> Theorem:
    if len(problem.constraints) > 1:
        raise NoBound("the proofs cover one set C and one set Q, and this problem has more")
    T, project, Q = action_of(problem.T, data), projection_of(problem.C, data), problem.Q
    u = data.function(problem.space, 0.0 if nearest is None else nearest, "the point `nearest`")
    which = "nearest to the given point" if u.height else "of least norm"
    solution = f"the continuous problem's solution {which}"
    require_moderate(u.height, "the point `nearest`")
    if type(Q) is Ball:
        return Theorem(
            solution, partial(enclose_nearest, BallDual(T, project, u, centre_of(Q, data), Q.radius))
        )
    if type(Q) is not Box:
        raise not_covered(Q, "Q, only a Ball or a Box")
    if not (factor := T.volterra_factor):
        raise NoBound("the proof for a tube needs T to be Volterra(H) without a kernel, or a multiple of it")
    walls = [None if wall is None else (1 / factor) * wall for wall in bounds_of(Q, data, uniform=True)]
    floor, ceiling = walls if factor > 0 else walls[::-1]
    return Theorem(solution, lambda start, goal: enclose_in_tube(floor, ceiling, project, u, goal))
