"""An obstacle problem that is one projection, as an engine of the default solver."""

from __future__ import annotations

import numpy as np

from hilbertsplit.methods.status import Reason
from hilbertsplit.numerics.least_distance import EPS
from hilbertsplit.operators.adapters import Identity
from hilbertsplit.solvers.default.engine import Engine, Outcome, Steps
from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.errors import SolverError

# One Newton correction is a sample of the error, not a bound on it.
_CAUTION = 2.0


class BoxProjection(Engine):
    """The least value in a box of a quadratic energy, in H¹ or another space with a Gram matrix.

    It lies at the projection of the unconstrained minimiser, in the energy's own inner product.
    """

    name = "box-projection"

    def applies(self) -> bool:
        H = self.p.problem.space
        if H.is_diagonal or not isinstance(H, ArraySpace):
            return False
        from hilbertsplit.solvers.peak_exchange.energy import as_energy
        from hilbertsplit.solvers.peak_exchange.posed import posed_with_fits

        problem = posed_with_fits(self.p)
        if problem is None or len(problem.parts) != 1 or type(problem.parts[0].K) is not Identity:
            return False
        if (bounds := problem.parts[0].bounds()) is None or (energy := as_energy(problem, *bounds)) is None:
            return False
        self._problem = problem
        self._bounds = bounds
        self._energy = energy
        return True

    def run(self, x: Vector) -> Steps:
        yield from ()
        problem, energy, (lower, upper) = self._problem, self._energy, self._bounds
        H, metric = energy.space, energy.metric
        self.p.evaluations += 1
        self.p.resolvents += 1
        try:
            x = np.array(metric.clip(energy.minimiser, lower, upper))
        except SolverError:
            return Outcome(Reason.STALLED)
        # The residual is measured by a projection in H, which should end at this very point.
        H._projector.last = metric._projector.last
        force = energy.gradient(x)
        unheld = force - np.clip(force, np.where(x >= upper, -np.inf, 0.0), np.where(x <= lower, np.inf, 0.0))
        error = _CAUTION * H.norm(metric.gram_solve(unheld)) + EPS * H.norm(x)
        dual = -H.gram_solve(force)
        return Outcome(Reason.ROUNDING, problem.point(x, {problem.parts[0].number: dual}), error)
