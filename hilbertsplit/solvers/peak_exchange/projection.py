"""An obstacle problem that is one projection, as an engine of the default solver."""

from __future__ import annotations

import math

import numpy as np

from hilbertsplit.methods.status import Reason
from hilbertsplit.numerics.least_distance import EPS
from hilbertsplit.operators.adapters import Identity
from hilbertsplit.solvers.default.engine import Engine, Outcome, Steps
from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.space import Vector


class BoxProjection(Engine):
    """The point of a box nearest to the data, in H¹ or another space with a Gram matrix.

    The space projects: by peak exchange on an interval, and by nested iteration in the plane.
    """

    name = "box-projection"

    def applies(self) -> bool:
        H = self.p.problem.space
        if H.is_diagonal or not isinstance(H, ArraySpace):
            return False
        from hilbertsplit.solvers.peak_exchange.posed import posed

        problem = posed(self.p)
        if problem is None or len(problem.parts) != 1 or (bounds := problem.parts[0].bounds()) is None:
            return False
        self._space = H
        self._problem = problem
        self._bounds = bounds
        return type(problem.fit.T) is Identity and type(problem.parts[0].K) is Identity

    def run(self, x: Vector) -> Steps:
        yield from ()
        H, data, (lower, upper) = self._space, self._problem.fit.data, self._bounds
        x = np.array(H.clip(data, lower, upper))
        self.p.evaluations += 1
        self.p.resolvents += 1
        # The force that no bound can hold up. Its dual norm bounds the error, as x is in the box.
        force = H.gram(x - data)
        unheld = force - np.clip(force, np.where(x >= upper, -np.inf, 0.0), np.where(x <= lower, np.inf, 0.0))
        error = math.sqrt(abs(unheld @ H.gram_solve(unheld))) + EPS * H.norm(x)
        return Outcome(
            Reason.ROUNDING, self._problem.point(x, {self._problem.parts[0].number: data - x}), error
        )
