"""The engines for a control problem whose gradient is ill conditioned, as that of an unstable plant is.

Each works to rounding whatever the tolerance, since an unstable plant amplifies any error in the control.
"""

from __future__ import annotations

import copy
import math
from contextlib import suppress
from itertools import islice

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
from hilbertsplit.solvers.default.engine import Engine, Outcome, Steps
from hilbertsplit.solvers.interior.nearest import nearest_solution
from hilbertsplit.solvers.interior.programme import NoForm
from hilbertsplit.solvers.interior.search import search
from hilbertsplit.spaces.space import Vector

# Below this ratio of L to the effort, a few dozen gradients cost less than a factorisation.
_ILL_CONDITIONED = 1e4
# A step of this relative size is rounding.
_AT_REST = 64 * EPS
# Rounding in a sparse solve may keep the splitting this far from rest.
_NEARLY_AT_REST = 1e-12
# The splitting takes 50 to 300 steps where the control can hold the plant, and never ends where it cannot.
_MOST_STEPS = 1000
# The error is taken as this many times what the iterates suggest.
_CAUTION = 10.0
_SINGULAR = "an unstable mode escapes the control or the costs, so that rounding decides the solution"


class _ControlEngine(Engine):
    def applies(self) -> bool:
        problem = self.p.problem
        # With only a terminal cost the curvature has a low rank, and extrapolation does well without effort.
        has_low_rank = not problem.effort and all(cost.is_terminal for cost in problem._costs)
        return problem._condition > _ILL_CONDITIONED and (problem._is_unstable or not has_low_rank)

    @property
    def _must_select(self) -> bool:
        """Whether there may be many solutions, of which the nearest is wanted."""
        return self.p.nearest is not None and not self.p.problem.effort

    def _solved(self, path: Trajectory, error: float) -> Outcome:
        self.p.problem._latest = path
        return Outcome(Reason.ROUNDING, vector(self.p.H, path.control.copy()), error)


class Saturation(_ControlEngine):
    """For a control that is too weak to hold the plant. The states then span too many orders for a programme.

    But the gradient is huge, so that long projected steps come to rest on the boundary of C.
    """

    name = "forward-backward"

    def applies(self) -> bool:
        return super().applies() and self.p.problem._is_unstable and not self._must_select

    def run(self, x: Vector) -> Steps:
        p, H = self.p, self.p.H
        step = 1 / p.problem._ordinary_curvature
        u, before = p.J(H.zero(), step), math.inf
        while (move := H.norm((following := p.forward_backward(u, step)) - u)) < 0.9 * before:
            u, before = following, move
        blur = H.norm(p.forward_backward(vector(H, shaken(flat(u))), step) - u)
        path = p.problem._simulated(u)
        if not (max(move, blur) <= _AT_REST * H.norm(u) and path.doubt <= MOST_DOUBT):
            return Outcome(Reason.STALLED)
        yield Iterate(u)
        return self._solved(path, _CAUTION * max(move, blur, EPS * H.norm(u)))


class StateInteriorPoint(_ControlEngine):
    """The quadratic programme in the controls and the states. The error is that of its optimality system."""

    name = "interior-point"

    def run(self, x: Vector) -> Steps:
        p = self.p
        with suppress(NoForm, np.linalg.LinAlgError):
            form = StateProgramme(p.problem)
            assembly = form.completed()
            if p.problem._is_unstable and Splitting(p.problem).is_singular:
                return Outcome(Reason.STALLED, explanation=_SINGULAR)
            for step in search(assembly.programme, assembly.length, p.steps_left):
                p.evaluations += step.taken
                p.unseen_steps += step.taken - 1
                if step.distance == math.inf:
                    yield Iterate(assembly.iterate(step.point), distance=math.inf)
                    continue
                if self._must_select:
                    step = nearest_solution(assembly, step, flat(p.nearest))
                return self._solved(form.trajectory(step.point.z), step.distance)
        return Outcome(Reason.STALLED)


class StateSplitting(_ControlEngine):
    """Anderson's extrapolation of a `Splitting`, for a set or a cost that no programme describes."""

    name = "davis-yin"

    def applies(self) -> bool:
        # Without effort it is slow, and serves only where nothing else can.
        is_wanted = self.p.problem.effort > 0 or self.p.problem._is_unstable
        return super().applies() and is_wanted and not self._must_select

    def run(self, x: Vector) -> Steps:
        p, problem = self.p, self.p.problem
        try:
            splitting = Splitting(problem)
        except (NoForm, np.linalg.LinAlgError):
            return Outcome(Reason.STALLED)
        if splitting.is_singular:
            return Outcome(Reason.STALLED, explanation=_SINGULAR)
        Z = splitting.domain
        z = Z.zero()
        inner = Oracle(Inclusion(Z, splitting), z, z, None, 0.0)
        residual = inner.residual(z)
        marks = [(z, residual)]  # one for each tenfold fall of the residual
        for iterate in islice(Anderson().iterate(inner, inner.x1), _MOST_STEPS):
            z = iterate.x
            p.evaluations += inner.evaluations
            inner.evaluations = 0
            if (residual := inner.residual(z)) <= _AT_REST * Z.norm(z):
                break
            if residual < marks[-1][1] / 10:
                marks.append((z, residual))
            problem._latest = splitting.trajectory(z)
            yield Iterate(vector(p.H, problem._latest.control.copy()), distance=math.inf)
        if not residual <= _NEARLY_AT_REST * Z.norm(z):
            return Outcome(Reason.STALLED)
        # The way behind shows by how much the distance to the limit exceeds the residual.
        excess = max([1.0, *(Z.norm(mark - z) / size for mark, size in marks if size)])
        error = _CAUTION * excess * max(residual, EPS * Z.norm(z)) / math.sqrt(problem._ordinary_curvature)
        path = splitting.trajectory(z)
        return self._solved(path._replace(control=flat(p.J(vector(p.H, path.control), 1.0))), error)


ENGINES = (Saturation, StateInteriorPoint, StateSplitting)


def best_trajectory(problem: LinearControl) -> Trajectory | None:
    """The solution and its states, by the first of the engines that finds it."""
    problem = copy.copy(problem)  # which is to keep the solution of the user's latest run
    zero = problem.space.zero()
    p = RunOracle(problem, zero, zero, None, WIDEST_TOL)
    p.steps_left = _MOST_STEPS
    for engine in (kind(p) for kind in ENGINES):
        steps = engine.run(zero)
        try:
            with np.errstate(all="ignore"):
                while engine.applies():
                    next(steps)
        except StopIteration as end:
            if p.is_near_enough(end.value.x, end.value.error):
                return problem._latest
    return None
