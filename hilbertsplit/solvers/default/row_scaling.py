"""For a large black box with equations in very different units: Anderson's method with each row scaled.

Under pointwise bounds, dividing each entry of Ax by a positive number changes no solution.
"""

from __future__ import annotations

import numpy as np

from hilbertsplit.methods.run_oracle import RunOracle
from hilbertsplit.methods.status import WIDEST_TOL, Reason
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.solvers.accelerated.anderson import Anderson
from hilbertsplit.solvers.default.engine import Engine, Outcome, Steps, on_behalf_of
from hilbertsplit.solvers.default.matrix_free import MatrixFree
from hilbertsplit.solvers.default.newton_error import has_pointwise_bounds, row_slopes
from hilbertsplit.spaces.space import Vector, probe_vector

#: Scaling pays once the steepest row is this many times as steep as the flattest.
_SPREAD = 1e3
#: Slopes are measured this share of the largest entry inside the bounds, so that every unknown can move.
_INSET = 1e-3
#: A solution is unique if it comes back, to this share of the push, from a push of this share of ‖x‖.
_RETURN, _PUSH = 1e-6, 1e-2


class RowScaled(Engine):
    name = "row-scaled-anderson"

    def applies(self) -> bool:
        p = self.p
        if not has_pointwise_bounds(p):
            return False
        inset, project = _INSET * (p.H.largest(p.x1) or 1.0), p.problem.B.project
        inside = (project(p.x1 + inset) + project(p.x1 - inset)) / 2
        slopes = row_slopes(p, inside, p.A(inside), inset / 10, probes=4)
        if not (np.isfinite(slopes).all() and slopes.any()):
            return False
        slopes = np.where(slopes > 0, slopes, slopes.max())
        self._scaled = Inclusion(p.H, lambda y: p.problem.A(y) / slopes, p.problem.B)
        return bool(slopes.max() >= _SPREAD * slopes.min())

    def run(self, x: Vector) -> Steps:
        p, H = self.p, self.p.H
        found = yield from self._solve(x)
        if p.nearest is None:
            return found
        # Scaling changes which solution is nearest, so it serves only if there is just one.
        if not p.is_within(found.x, found.error, WIDEST_TOL):
            return Outcome(Reason.STALLED)
        push = probe_vector(H)
        push *= _PUSH * H.norm(found.x) / H.norm(push)
        for start in (found.x + push, found.x - push):
            again = yield from self._solve(start)
            if not H.norm(again.x - found.x) <= _RETURN * H.norm(push):
                return Outcome(Reason.UNSUITED, explanation="the solution is not unique")
        return found

    def _solve(self, x: Vector) -> Steps:
        own = RunOracle(self._scaled, x, x, None, self.p.tol)
        return on_behalf_of(self.p, MatrixFree(own, Anderson()), x, lambda y: y)
