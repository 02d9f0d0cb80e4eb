"""The matrix-free solver on a composite problem whose A is curved, with the dual's scale taken at x.

That scale is the slope of A. Taken where A is flat, it would hide a constraint from every residual.
"""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from hilbertsplit.methods.method import Method
from hilbertsplit.methods.run_oracle import RunOracle
from hilbertsplit.methods.status import Reason
from hilbertsplit.solvers.default.engine import Engine, Outcome, Steps, on_behalf_of
from hilbertsplit.solvers.default.matrix_free import MatrixFree
from hilbertsplit.solvers.registry import as_method
from hilbertsplit.solvers.solver import Solver
from hilbertsplit.spaces.space import Vector

if TYPE_CHECKING:
    from hilbertsplit.problems.composite import Composite

#: The scale settles within a few changes. Until it has, other engines get a turn and no error is stated.
_MOST_CHANGES = 3


class Rescaled(Engine):
    def __init__(self, p: RunOracle, solver: Method) -> None:
        super().__init__(p)
        self._begin(solver, p.problem, p.x1)

    def _begin(self, solver: Method, problem: Composite, z: Vector) -> None:
        p, self.name, self._solver = self.p, solver.name, solver
        own = RunOracle(problem, p.x0, problem._converted(z, p.problem), p.nearest, p.tol)
        self._inner = MatrixFree(own, solver, stops_at_blow_up=True)

    def parameters(self) -> dict[str, str]:
        return self._solver.parameters()

    def applies(self) -> bool:
        return self._inner.applies()

    def run(self, x: Vector) -> Steps:
        p, given = self.p, self.p.problem
        for _ in range(_MOST_CHANGES):
            posed = self._inner.p.problem
            back = partial(given._converted, other=posed)
            outcome = yield from on_behalf_of(p, self._inner, posed._converted(x, given), back)
            x = outcome.x
            if outcome.reason is Reason.RAN_OFF and not isinstance(self._solver, Solver):
                # A recurrence with fixed steps overshoots where A is far steeper than it was estimated.
                x = p.x1
                self._begin(as_method("anderson"), given, x)
                continue
            if (rescaled := posed._rescaled_at(given.answer(x))) is None:
                return outcome
            self._begin(self._solver, rescaled, x)
        return Outcome(Reason.STALLED, x)
