"""The matrix-free solver on a composite problem whose A is curved, with the dual's scale taken at x.

That scale is the slope of A. Taken where A is flat, it would hide a constraint from every residual.
"""

from __future__ import annotations

from hilbertsplit.methods.method import Method
from hilbertsplit.methods.run_oracle import RunOracle
from hilbertsplit.methods.status import Reason
from hilbertsplit.solvers.default.engine import Engine, Outcome, Steps, on_behalf_of
from hilbertsplit.solvers.default.matrix_free import MatrixFree
from hilbertsplit.spaces.space import Vector

#: The scale settles within a few changes. If it does not, no estimate of the error is offered.
_MOST_CHANGES = 8


class Rescaled(Engine):
    def __init__(self, p: RunOracle, solver: Method) -> None:
        super().__init__(p)
        self.name, self._solver = solver.name, solver
        self._inner = MatrixFree(RunOracle(p.problem, p.x0, p.x1, p.nearest, p.tol), solver)
        self._changes = 0

    def parameters(self) -> dict[str, str]:
        return self._solver.parameters()

    def applies(self) -> bool:
        return self._inner.applies()

    def run(self, x: Vector) -> Steps:
        p, given = self.p, self.p.problem
        while True:
            posed = self._inner.p.problem
            start = posed._converted(x, given)
            outcome = yield from on_behalf_of(p, self._inner, start, lambda z: given._converted(z, posed))  # noqa: B023
            x = outcome.x
            if (rescaled := posed._rescaled_at(given.answer(x))) is None:
                return outcome
            self._changes += 1
            if self._changes > _MOST_CHANGES:
                return Outcome(Reason.STALLED, x)
            start = rescaled._converted(x, given)
            self._inner = MatrixFree(RunOracle(rescaled, p.x0, start, p.nearest, p.tol), self._solver)
