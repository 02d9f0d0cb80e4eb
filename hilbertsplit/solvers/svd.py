"""The answer to an equation with noisy data, taken from its singular value decomposition."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from hilbertsplit.methods.run_oracle import RunOracle
from hilbertsplit.methods.status import Reason
from hilbertsplit.problems.noisy.discrepancy import Discrepancy
from hilbertsplit.problems.noisy.fit import PenalisedFit
from hilbertsplit.solvers.default.engine import Engine, Outcome, Steps, as_iterates
from hilbertsplit.solvers.solver import Solver
from hilbertsplit.spaces.space import Vector


class Factorised(Engine):
    """In the plan, it settles a discrepancy principle whose noise is too small for iterations to finish."""

    name = "svd"

    def applies(self) -> bool:
        problem = self.p.problem
        if not isinstance(problem, Discrepancy):
            return isinstance(problem, PenalisedFit)
        fit = None if self.p.H.norm(self.p.anchor) else problem.factorised
        return fit is not None and (not fit.is_infeasible or problem.is_evenly_scaled)

    def run(self, x: Vector) -> Steps:
        yield from ()
        fit: Any = self.p.problem
        if isinstance(fit, Discrepancy):
            fit = fit.factorised
        else:
            self.p.borrowed_seconds += fit.seconds
        if proof := fit.infeasibility(fit.solution, final=True):
            return Outcome(Reason.INFEASIBLE, fit.solution, explanation=proof)
        return Outcome(Reason.ROUNDING, fit.solution, fit.error, is_final=True)


@dataclass(frozen=True)
class Svd(Solver):
    """The only solver that a `PenalisedFit` needs."""

    convergence = "strong"
    solves = PenalisedFit

    def iterate(self, p: Any, x: Vector) -> Any:
        return as_iterates(Factorised(p).run(x))

    def _engines(self, p: RunOracle) -> Iterator[Engine]:
        return iter([Factorised(p)])
