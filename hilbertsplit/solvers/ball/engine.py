"""Newton's method on a ball's multiplier as an engine of the default solver."""

from __future__ import annotations

import math
from typing import Any

from hilbertsplit.methods.method import Iterate
from hilbertsplit.methods.status import Reason
from hilbertsplit.operators.adapters import Identity
from hilbertsplit.operators.monotone import ConvexSet, WholeSpace
from hilbertsplit.operators.sets.box import Box
from hilbertsplit.solvers.ball.dense import Dense, is_flat
from hilbertsplit.solvers.ball.newton import Newton
from hilbertsplit.solvers.default.engine import Engine, Outcome, Steps
from hilbertsplit.solvers.peak_exchange.cells import is_antiderivative, rule_of, shares
from hilbertsplit.solvers.peak_exchange.posed import Part, posed
from hilbertsplit.spaces.space import Vector

#: Beyond these, conjugate gradients are usually quicker than a dense inverse.
_MOST_ROWS, _MOST_COLUMNS = 64, 4096


class BallNewton(Engine):
    """The x nearest to a point with Tx in a ball, perhaps in a box, a half-space, a hyperplane or a slab."""

    name = "ball-newton"

    def applies(self) -> bool:
        if (problem := posed(self.p)) is None or type(problem.fit.T) is not Identity:
            return False
        simple = next(filter(_is_simple, problem.parts), None)
        others = [part for part in problem.parts if part is not simple]
        if len(others) != 1 or not isinstance(Q := others[0].term, ConvexSet):
            return False
        self._problem, self._simple, self._part = problem, simple, others[0]
        self._ball: tuple[Vector, float] = Q._as_ball() or (None, 0.0)
        T: Any = self._part.K
        if not (self._ball[1] and is_flat(T.domain, T.codomain)):
            return False
        self._is_small = T.codomain.dimension <= _MOST_ROWS and T.domain.dimension <= _MOST_COLUMNS
        return self._is_small or _is_banded(T)

    def run(self, x: Vector) -> Steps:
        p, (_, factor, T, _), (centre, radius) = self.p, self._part, self._ball
        C = self._simple.term if self._simple else WholeSpace(T.domain)
        newton = Newton(p, T, C, centre / factor, radius / abs(factor), self._problem.fit.data)
        for _ in newton.steps(self._systems(T)) if newton.error else ():
            # x lies in C, so the gap bounds its residual, unless that includes a dual variable.
            yield Iterate(self._point(newton), max(newton.gap, 0.0) / T.norm() if p.H is T.domain else None)
        if not newton.error < math.inf:
            return Outcome(Reason.UNSUITED)
        reason = Reason.ROUNDING if newton.is_sharp else Reason.FINISHED
        return Outcome(reason, self._point(newton), newton.error)

    def _systems(self, T: Any) -> object:
        if self._is_small:
            self.p.evaluations += T.codomain.dimension if T._dense_matrix() is None else 0
            return Dense(T)
        from hilbertsplit.solvers.ball.banded import Banded  # late, since SciPy is slow to import

        return Banded(T)

    def _point(self, newton: Newton) -> Vector:
        forces = {self._simple.number: newton.z - newton.x} if self._simple else {}
        return self._problem.point(newton.x, forces | {self._part.number: newton.v})


def _is_simple(part: Part) -> bool:
    """Whether it is a box or a single row on x itself."""
    is_on_x = type(part.K) is Identity and part.factor == 1 and isinstance(part.term, ConvexSet)
    return is_on_x and (type(part.term) is Box or part.term._is_one_row)


def _is_banded(T: Any) -> bool:
    is_at_nodes = is_antiderivative(T) and T.codomain == T.domain
    return is_at_nodes and len({table.shape for _, table in shares(rule_of(T))}) == 1
