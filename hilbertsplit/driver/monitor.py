"""Measures the iterates of a run, and keeps its history."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

from hilbertsplit.methods.method import Iterate
from hilbertsplit.methods.run_oracle import RunOracle
from hilbertsplit.methods.status import Ending, Status
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.errors import InputError

COLUMNS = ("iteration", "residual", "evaluations", "resolvents", "seconds")


class Monitor:
    """`last`, `claim`, `iteration` and `residual` describe the latest finite iterate that was measured."""

    def __init__(self, p: RunOracle, record: Mapping[str, Callable[[Vector], float]]) -> None:
        self._p, self._record = p, record
        self.rows: list[tuple[float, ...]] = []
        self.last = p.x1
        #: What the method said of it, if anything.
        self.claim: Iterate | None = None
        self.iteration = -1
        self.residual = math.inf

    def measure(self, n: int, z: Vector, claim: Iterate | None, seconds: float) -> Ending | None:
        """Write the row of the iterate z after n steps. An iterate that is not finite ends the run."""
        p = self._p
        residual = p.residual(z) if claim is None or claim.residual is None else claim.residual
        if not math.isfinite(residual):
            if n == 0:
                raise InputError(
                    "A or B gives NaN or infinity at the start; check them, or choose another x0"
                )
            return Ending(
                Status.DIVERGED, f"NaN or infinity by step {n}; x is the iterate of step {self.iteration}"
            )
        row: tuple[float, ...] = (n, residual, p.evaluations, p.resolvents, seconds)
        if self._record:
            x = p.problem.answer(z)
            row += tuple(float(quantity(x)) for quantity in self._record.values())
        if n == self.iteration:
            self.rows.pop()
        self.rows.append(row)
        self.last, self.claim, self.iteration, self.residual = z, claim, n, residual
        return None

    def verify(self) -> None:
        """Replace the method's bound on the last residual with the measured one."""
        if self.claim is not None and self.claim.residual is not None:
            self.residual = self._p.residual(self.last)
            self.claim = self.claim._replace(residual=None)
            self.rows[-1] = (self.iteration, self.residual, *self.rows[-1][2:])
