"""Terms w‖Kx − c‖ beside piecewise quadratic ones, by a short sequence of programmes.

Where Kx − c has the length t, the term acts as the square w‖Kx − c‖²/(2t) does. So t is the root of
w/‖y(t)‖ = 1, for the square's dual variable y. The left side increases, and is nearly linear. Where it has
no root, Kx = c, and t tends to 0.
"""

from __future__ import annotations

import math
from copy import copy

import numpy as np

from hilbertsplit.methods.method import Iterate
from hilbertsplit.methods.status import Reason
from hilbertsplit.operators.adapters import Identity
from hilbertsplit.operators.calculus import _MovedOperator
from hilbertsplit.operators.monotone import MaximalMonotone, WholeSpace
from hilbertsplit.operators.structure import Rows, Summand
from hilbertsplit.operators.terms.norms import L2Norm
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.solvers.default.engine import Engine, Outcome, Steps
from hilbertsplit.solvers.interior.assembly import assemble
from hilbertsplit.solvers.interior.programme import NoForm
from hilbertsplit.solvers.interior.search import solution
from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.space import Vector

#: The secant method needs about six steps, and several coupled terms a few times as many.
_MOST_STEPS = 40
#: One step changes a length by at most this factor.
_WIDEST_STEP = 1e4
#: The work is done when each dual norm is right, or each length is 0, to this relative accuracy.
_ENOUGH = 1e-12
#: One step gives only a rough slope of x against the defect, so the error that it implies is multiplied.
_CAUTION = 10


class _Square(MaximalMonotone):
    """The stand-in for one term, at the current `length`."""

    def __init__(self, H: ArraySpace, weight: float, centre: np.ndarray) -> None:
        super().__init__(H)
        self.weight, self.centre, self.length = weight, centre, 1.0
        self._masses = H.gram(np.ones(H.shape)).ravel()
        self._before: tuple[float, float] | None = None

    def _rows(self) -> list[Rows]:
        return [
            Rows((Summand(curvature=self.weight / self.length * self._masses),), None, self.centre.ravel())
        ]

    def improve(self, ratio: float) -> None:
        """Take a secant step from the length at which w/‖y‖ had this value."""
        t, (earlier_t, earlier_ratio) = self.length, self._before or (0.0, 0.0)
        slope = (ratio - earlier_ratio) / (t - earlier_t) if t != earlier_t else 0.0
        following = t + (1 - ratio) / slope if 0 < slope < math.inf else t / ratio
        self._before, self.length = (t, ratio), min(max(following, t / _WIDEST_STEP), t * _WIDEST_STEP)


def _square_for(term: MaximalMonotone) -> _Square | None:
    """None unless the term is an `L2Norm`, which may be translated and scaled."""
    H = term.space
    if type(term) is L2Norm and term.weight and isinstance(H, ArraySpace) and H.is_diagonal:
        return _Square(H, term.weight, H.zero())
    if not (isinstance(term, _MovedOperator) and isinstance(term.U, Identity)):
        return None
    if (square := _square_for(term.term)) is not None:
        square.weight *= term.factor * abs(term.argument)
        square.centre = (square.centre + (0.0 if term.shift is None else term.shift)) / term.argument
    return square


class NormWeights(Engine):
    name = "interior-point"

    def applies(self) -> bool:
        problem, primal = self.p.problem, self.p.problem.primal
        # A square can single out one of many solutions, which need not be the nearest.
        if self.p.nearest is not None and not (primal.A.strongly_monotone or 0.0) > 0:
            return False
        # B becomes one more term, so that it has a dual variable too.
        terms = [*problem.terms, (Identity(primal.space), primal.B)]
        self._posed = copy(problem)
        self._posed.primal = Inclusion(primal.space, primal.A, WholeSpace(primal.space))
        self._posed.terms = [(K, _square_for(C) or C) for K, C in terms]
        return any(isinstance(C, _Square) for _, C in self._posed.terms)

    def run(self, x: Vector) -> Steps:
        try:
            return (yield from self._steps(x[0]))
        except NoForm as obstacle:
            return Outcome(Reason.UNSUITED, explanation=str(obstacle))

    def _steps(self, x: Vector) -> Steps:
        p, H = self.p, self.p.problem.space
        squares = {i: (K, C) for i, (K, C) in enumerate(self._posed.terms) if isinstance(C, _Square)}
        for K, square in squares.values():
            square.length = square.space.norm(K(x) - square.centre) or 1.0
        guess, last_defect = None, 0.0
        for _ in range(_MOST_STEPS):
            assembly = assemble(self._posed)
            p.evaluations += 1
            if (found := solution(assembly.programme, assembly.length, guess)) is None:
                break
            guess, duals, before = found.point, assembly.duals(found.point), x
            x, defect = assembly.primal(found.point.z), 0.0
            for i, (K, square) in squares.items():
                ratio = square.weight / (square.space.norm(duals[i]) or math.ulp(square.weight))
                reach = K.norm() * (H.norm(x) or H.norm(before)) or 1.0
                nearness_to_zero = square.length / ratio / reach if ratio > 1 else math.inf
                defect = max(defect, min(abs(ratio - 1), nearness_to_zero))
                square.improve(ratio)
            z = p.problem._pair(x, duals[:-1])
            if defect <= _ENOUGH and last_defect:
                # The last step shows how far x moves for each unit of the defect.
                left = _CAUTION * H.norm(x - before) * defect / last_defect
                return Outcome(Reason.ROUNDING, z, found.distance + left)
            last_defect = max(defect, _ENOUGH)
            yield Iterate(z)
        return Outcome(Reason.STALLED)
