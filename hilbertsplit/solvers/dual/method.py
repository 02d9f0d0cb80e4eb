"""The solution of a split feasibility problem nearest to a point, found through the dual problem."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import islice

from hilbertsplit.methods.method import Iterate
from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.methods.status import Ending, Reason, Status
from hilbertsplit.problems.split_feasibility import SplitFeasibility
from hilbertsplit.solvers.dual.ball_newton import newton_steps
from hilbertsplit.solvers.dual.envelope_newton import envelope_steps
from hilbertsplit.solvers.dual.problem import DualPoint, DualProblem, Progress
from hilbertsplit.solvers.solver import Solver
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.heartbeat import beat

_MOST_GAP_STEPS = 4000
# Enough for a well-conditioned problem, on which Newton's steps would not pay.
_STEPS_BEFORE_NEWTON = 300
# A relative change that doubles hold and float32 loses, and the ratio of their roundings.
_BELOW_SINGLE, _SINGLE_OVER_DOUBLE = 1e-10, 2.0**29


@dataclass(frozen=True, kw_only=True)
class Dual(Solver):
    """Minimises the dual of min ½‖x − u‖² over x in C with Tx in Q. Its iterate is x = P_C(u − T*v).

    The basic step is accelerated forward–backward on v, with restart. Inexact Newton steps take over: at
    once where Q is a ball, whose dual is smooth, and else after 300 steps on a space of fixed size. Should
    they fail, the basic step resumes. One evaluation is one T and one T*. It starts from u, so x0 matters
    only as the default for u.

    Args:
        newton: Use Newton steps.
    """

    newton: bool = True

    assumes = "cocoercive"
    convergence = "strong"
    limit = "anchor"
    source = "Beck and Teboulle (2014); restart by O'Donoghue and Candès (2015)"
    solves = SplitFeasibility
    default_tol = 1e-10
    _knows_its_error = _takes_detours = True

    def iterate(self, p: Oracle, x: Vector) -> Generator[Iterate, None, Ending | str]:
        dual, suspicion, next_test = DualProblem(p), 1e3, 0
        for n, (point, distance, gap, is_running_off) in enumerate(self._progress(dual)):
            # x lies in C, so its residual is at most gap/‖T‖.
            yield Iterate(point.x, gap / dual.norm, distance)
            if n < next_test or not is_running_off:
                continue
            next_test, separation = n + 1 + n // 8, p.problem.separation(point.v)
            if dual.excluded_range(point) > suspicion or (separation > 0 and suspicion == 1e3):
                suspicion *= 100
                x, proof = _seek_infeasibility(p, point.x, separation)
                if proof:
                    yield Iterate(x, distance=math.inf)
                    return Ending(Status.INFEASIBLE, proof)
        if dual.coarseness > 1:
            return "the vectors have only single precision, and its rounding allows no more"
        return Reason.ROUNDING

    def _progress(self, dual: DualProblem) -> Iterator[Progress]:
        point = dual.at(dual.Y.zero())
        v = dual.forward_backward(point)
        if (reach := dual.Y.norm(v)) == 0:  # P_C(u) is feasible
            yield Progress(point, 0.0, 0.0, False)
            return
        point = dual.at(v)
        if not dual.Y.norm((1 + _BELOW_SINGLE) * v - v):
            dual.coarseness = _SINGLE_OVER_DOUBLE
        # Newton's steps square the data, which must stay within the range of doubles.
        squarable = all(1e-140 < size < 1e140 for size in (reach, dual.norm**2 * reach))
        finished = False
        if self.newton and squarable and (ball := dual.Q._as_ball()):
            point, finished = yield from newton_steps(dual, point, *ball)
        elif self.newton and squarable and dual.Y.dimension:
            for progress in islice(_accelerated_steps(dual, point), _STEPS_BEFORE_NEWTON):
                yield progress.with_margin()
            point, finished = yield from envelope_steps(dual, progress.point)
        if not finished:
            for progress in _accelerated_steps(dual, point):
                yield progress
                if dual.coarseness > 1 and progress.gap <= dual.rounding(progress.point):
                    return


def _accelerated_steps(dual: DualProblem, point: DualPoint) -> Iterator[Progress]:
    Y, v, age = dual.Y, point.v, 0
    while True:
        following = dual.forward_backward(point)
        move, change = following - point.v, following - v
        yield dual.progress(point, dual.norm**2 * Y.norm(move), Y.norm(following))
        age = 0 if Y.inner(move, change) < 0 else age + 1
        v = following
        point = dual.at(v + (age / (age + 3)) * change)


def _seek_infeasibility(p: Oracle, x: Vector, separation: float) -> tuple[Vector, str | None]:
    """Minimise the gap from x. Returns the point reached, and the verdict if there is no feasible point.

    The dual iterates run off to infinity on such a problem, and their x is then a poor measure of the gap.
    """
    from hilbertsplit.methods.fista import Fista

    for n, z in enumerate(islice(Fista(restart=True).iterate(p, x), _MOST_GAP_STEPS)):
        beat()
        if n % 16 == 0 and (
            p.problem.infeasibility(z, False, separation) or not p.problem.objection(z, p.tol, p.threshold(z))
        ):
            break
    return z, p.problem.infeasibility(z, True, separation)
