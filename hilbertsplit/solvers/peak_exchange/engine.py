"""Peak exchange as an engine of the default solver."""

from __future__ import annotations

import numpy as np

from hilbertsplit.methods.method import Iterate
from hilbertsplit.methods.status import Reason
from hilbertsplit.operators.monotone import ConvexSet
from hilbertsplit.operators.sets.cones import MonotoneCone
from hilbertsplit.solvers.choice import prefers_structure
from hilbertsplit.solvers.default.engine import Engine, Leap, Outcome, Steps
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.heartbeat import beat

# Building and measuring an iterate costs as much as a round, so only one round in so many is shown.
_ROUNDS_PER_ITERATE = 10


class PeakExchange(Engine):
    """Tubes, total variation and monotone fits along a line. A round is a step, and one evaluation.

    Further sets are left out, and the answer stands if it lies in them all the same.
    """

    name = "peak-exchange"

    def applies(self) -> bool:
        is_monotone_fit = type(self.p.problem.B) is MonotoneCone
        if not (is_monotone_fit or prefers_structure(self.p.problem, self.p.nearest is not None)):
            return False
        # Imported late, since most problems of these kinds need none of it.
        from hilbertsplit.solvers.peak_exchange.posed import posed
        from hilbertsplit.solvers.peak_exchange.tube import as_tube
        from hilbertsplit.solvers.peak_exchange.variation import as_variation

        if (problem := posed(self.p)) is None or not (structure := as_tube(problem) or as_variation(problem)):
            return False
        self._problem = problem
        self._structure = structure
        self._left_out = [part for part in problem.parts if part not in structure.parts]
        return all(isinstance(part.term, ConvexSet) for part in self._left_out)

    def run(self, x: Vector) -> Steps:
        p, structure, unseen = self.p, self._structure, 0
        p.evaluations += 1
        for _ in structure.rounds():
            beat()
            unseen += 1
            if unseen >= min(_ROUNDS_PER_ITERATE, p.steps_left):
                yield Leap(Iterate(self._problem.point(*structure.solution())), unseen)
                unseen = 0
            p.evaluations += 1
        if not structure.exchange.is_optimal:
            return Outcome(Reason.STALLED)
        x, duals = structure.solution()
        for _, factor, K, C in self._left_out:
            if C.distance(factor * K(x)) > 0:
                return Outcome(Reason.UNSUITED)
        try:
            error = structure.error()
        except np.linalg.LinAlgError:
            return Outcome(Reason.STALLED)
        z = self._problem.point(x, duals)
        if unseen:
            yield Leap(Iterate(z), unseen + 1)
        return Outcome(Reason.ROUNDING, z, error)
