"""`interior-point` as a method that users can name."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from dataclasses import dataclass

from hilbertsplit.methods.method import Iterate
from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.methods.run_oracle import RunOracle
from hilbertsplit.methods.status import Reason
from hilbertsplit.solvers.default.engine import Engine, Steps, as_iterates
from hilbertsplit.solvers.interior.programme import NoForm
from hilbertsplit.solvers.interior.steps import interior_steps, prepare
from hilbertsplit.solvers.solver import Solver
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.errors import UnsupportedError


@dataclass(frozen=True)
class InteriorPoint(Solver):
    """Assembles the problem as a sparse quadratic programme, solves that, and polishes on the active set.

    It takes a few dozen steps on any mesh. A must be affine, the linear operators must have a sparse,
    low-rank or small dense form, and the sets and terms must be piecewise quadratic, or balls. PIQP takes the
    steps, or Clarabel where there is a ball. Neither shows its steps, so callbacks, `stop` and Ctrl-C act
    only after their last. x0 matters only as the default for `nearest`. Each step counts as one evaluation.
    """

    assumes = "lipschitz"
    convergence = "strong"
    limit = "anchor"
    source = (
        "Mehrotra (1992); PIQP by Schwan, Jiang, Kuhn and Jones (2023); Clarabel by Goulart and Chen (2024)"
    )

    def iterate(self, p: Oracle, x: Vector) -> Generator[Iterate, None, object]:
        assert isinstance(p, RunOracle)
        return as_iterates(_Insistent(p).run(x))

    def _engines(self, p: RunOracle) -> Iterator[Engine]:
        return iter([_Insistent(p)])


class _Insistent(Engine):
    """No engine follows a method that was asked for by name, so it refuses where the plan would go on."""

    name = InteriorPoint.name

    def __init__(self, p: RunOracle) -> None:
        super().__init__(p)
        try:
            self._prepared = prepare(p)
        except NoForm as obstacle:
            raise _refusal(str(obstacle)) from None

    def applies(self) -> bool:
        return True

    def run(self, x: Vector) -> Steps:
        outcome = yield from interior_steps(self.p, self._prepared, self.p.anchor)
        if outcome.reason is Reason.UNSUITED:
            raise _refusal(outcome.explanation)
        return outcome


def _refusal(obstacle: str) -> UnsupportedError:
    return UnsupportedError(
        f"interior-point cannot take this problem, as {obstacle}; leave the method to the default"
    )
