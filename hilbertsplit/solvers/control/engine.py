"""The engines for a control problem whose gradient is ill conditioned, as that of an unstable plant is.

Each works to rounding whatever the tolerance, since an unstable plant amplifies any error in the control.
"""

from __future__ import annotations

import copy
import math
from contextlib import suppress
from functools import cached_property

import numpy as np

from hilbertsplit.methods.method import Iterate
from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.methods.run_oracle import RunOracle
from hilbertsplit.methods.status import WIDEST_TOL, Reason
from hilbertsplit.numerics.least_distance import EPS
from hilbertsplit.problems.control.collocation import flat, vector
from hilbertsplit.problems.control.problem import LinearControl
from hilbertsplit.problems.control.trajectory import MOST_DOUBT, Trajectory, shaken
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.solvers.accelerated.anderson import Anderson
from hilbertsplit.solvers.control.programme import StateProgramme
from hilbertsplit.solvers.control.splitting import Splitting
from hilbertsplit.solvers.default.engine import Engine, Leap, Outcome, Steps
from hilbertsplit.solvers.interior.kkt import NewtonMatrix
from hilbertsplit.solvers.interior.nearest import nearest_solution
from hilbertsplit.solvers.interior.programme import NoForm
from hilbertsplit.solvers.interior.search import search
from hilbertsplit.spaces.space import Vector

# Above the first ratio of L to the effort, a cheap programme beats steps along the gradient, and gives more
# digits. Above the second, any solve with the states as unknowns does.
_POORLY_CONDITIONED, _ILL_CONDITIONED = 1e2, 1e4
# A step of this relative size is rounding.
_AT_REST = 64 * EPS
# Rounding in a sparse solve may keep the splitting this far from rest.
_NEARLY_AT_REST = 1e-12
# The splitting gains a digit in 3 to 80 steps where the control can hold the plant, and else stalls.
_MOST_STEPS_A_DIGIT = 150
# What an interior-point solve gets when no user's max_iter applies.
_MOST_STEPS = 1000
# The error is taken as this many times what the iterates suggest.
_CAUTION = 10.0
# Projected steps that shrink more slowly than this are given up.
_CONTRACTION = 0.9
_SINGULAR = Outcome(
    Reason.UNSUITED, explanation="an unstable mode is uncontrollable, or unobserved by the costs"
)


class _ControlEngine(Engine):
    _least_condition = _ILL_CONDITIONED

    def applies(self) -> bool:
        problem = self.p.problem
        # With only a terminal cost the curvature has a low rank, and extrapolation does well without effort.
        has_low_rank = not problem.effort and all(cost.is_terminal for cost in problem._costs)
        return problem._condition > self._least_condition and (problem._is_unstable or not has_low_rank)

    @property
    def _must_select(self) -> bool:
        """Whether there may be many solutions, of which the nearest is wanted."""
        return self.p.nearest is not None and not self.p.problem.effort

    @cached_property
    def _splitting(self) -> Splitting | None:
        with suppress(NoForm, np.linalg.LinAlgError):
            return Splitting(self.p.problem)
        return None

    def _solved(self, path: Trajectory, error: float) -> Outcome:
        """It is final on an unstable plant, since every later engine works on the gradient."""
        problem = self.p.problem
        problem._latest = path
        return Outcome(
            Reason.ROUNDING, vector(self.p.H, path.control.copy()), error, is_final=problem._is_unstable
        )


class Saturation(_ControlEngine):
    """For a control too weak to hold the plant, whose states then span too many orders for a programme.

    The gradient is huge, so that a few long projected steps come to rest on the boundary of C.
    """

    name = "forward-backward"

    def applies(self) -> bool:
        is_wanted = super().applies() and self.p.problem._is_unstable and not self._must_select
        return is_wanted and self._at_rest is not None

    @cached_property
    def _at_rest(self) -> tuple[Trajectory, float] | None:
        """Where the steps come to rest, and the error there."""
        p, H = self.p, self.p.H
        step = 1 / p.problem._ordinary_curvature
        u, before = p.J(H.zero(), step), math.inf
        while (move := H.norm((following := p.forward_backward(u, step)) - u)) < _CONTRACTION * before:
            u, before = following, move
        blur = H.norm(p.forward_backward(vector(H, shaken(flat(u))), step) - u)
        path = p.problem._simulated(u)
        if move + blur <= _AT_REST * H.norm(u) and path.doubt <= MOST_DOUBT:
            return path, _CAUTION * (move + blur + EPS * H.norm(u))
        return None

    def run(self, x: Vector) -> Steps:
        assert self._at_rest is not None
        yield from ()
        return self._solved(*self._at_rest)


class StateInteriorPoint(_ControlEngine):
    """The quadratic programme in the controls and the states. The error is that of its optimality system."""

    name = "interior-point"
    _least_condition = _POORLY_CONDITIONED

    def applies(self) -> bool:
        if not super().applies():
            return False
        try:
            self._form = StateProgramme(self.p.problem)
            self._assembly = self._form.completed()
            self._matrix = NewtonMatrix(self._assembly.programme)
        except NoForm:
            return False
        return self.p.problem._condition > _ILL_CONDITIONED or not self._matrix.is_costly

    def run(self, x: Vector) -> Steps:
        p, assembly = self.p, self._assembly
        if p.problem._is_unstable and (self._splitting is None or self._splitting.is_singular):
            return _SINGULAR
        with suppress(NoForm):
            for step in search(self._matrix, assembly.length, p.steps_left):
                p.evaluations += step.taken
                if math.isfinite(step.distance):
                    step = nearest_solution(assembly, step, flat(p.nearest)) if self._must_select else step
                    return self._solved(self._form.trajectory(step.point.z), step.distance)
                yield Leap(Iterate(assembly.iterate(step.point), distance=math.inf), step.taken)
        return Outcome(Reason.STALLED)


class StateSplitting(_ControlEngine):
    """Anderson's extrapolation of a `Splitting`, for a set or a cost that no programme describes."""

    name = "davis-yin"

    def applies(self) -> bool:
        # Without effort it is slow, and serves only where nothing else can.
        is_wanted = self.p.problem.effort > 0 or self.p.problem._is_unstable
        return super().applies() and is_wanted and not self._must_select and self._splitting is not None

    def run(self, x: Vector) -> Steps:
        p, problem, splitting = self.p, self.p.problem, self._splitting
        if splitting is None or splitting.is_singular:
            return _SINGULAR
        Z = splitting.domain
        z = Z.zero()
        inner = Oracle(Inclusion(Z, splitting), z, z, None, 0.0)
        residual = inner.residual(z)
        marks = [(z, residual)]  # one for each tenfold fall of the residual
        last_step = _MOST_STEPS_A_DIGIT
        for n, iterate in enumerate(Anderson().iterate(inner, inner.x1)):
            z = iterate.x
            p.evaluations += inner.evaluations
            inner.evaluations = 0
            if (residual := inner.residual(z)) <= _AT_REST * Z.norm(z) or n >= last_step:
                break
            if residual < marks[-1][1] / 10:
                marks.append((z, residual))
                last_step = n + _MOST_STEPS_A_DIGIT
            problem._latest = splitting.trajectory(z)
            yield Iterate(vector(p.H, problem._latest.control.copy()), distance=math.inf)
        if not residual <= _NEARLY_AT_REST * Z.norm(z):
            return Outcome(Reason.STALLED)
        # The way behind shows by how much the distance to the limit exceeds the residual.
        excess = max([1.0, *(Z.norm(mark - z) / size for mark, size in marks if size)])
        error = _CAUTION * excess * max(residual, EPS * Z.norm(z)) / math.sqrt(problem._ordinary_curvature)
        path = splitting.trajectory(z)
        return self._solved(path._replace(control=flat(p.J(vector(p.H, path.control), 1.0))), error)


def best_trajectory(problem: LinearControl) -> Trajectory | None:
    """The solution and its states, by the first of the engines that finds it."""
    problem = copy.copy(problem)  # which is to keep the solution of the user's latest run
    zero = problem.space.zero()
    p = RunOracle(problem, zero, zero, None, WIDEST_TOL)
    p.steps_left = _MOST_STEPS
    with np.errstate(all="ignore"):
        for engine in (kind(p) for kind in (Saturation, StateInteriorPoint, StateSplitting)):
            if engine.applies() and (outcome := _outcome(engine.run(zero))).x is not None:
                return problem._latest if p.is_near_enough(outcome.x, outcome.error) else None
    return None


def _outcome(steps: Steps) -> Outcome:
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value
