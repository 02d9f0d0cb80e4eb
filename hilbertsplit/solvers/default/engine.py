"""What an engine of the default solver is, and how it says that it has ended."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from typing import NamedTuple

from hilbertsplit.methods.method import Iterate
from hilbertsplit.methods.run_oracle import RunOracle
from hilbertsplit.methods.status import Ending, Reason, Status
from hilbertsplit.spaces.space import Vector

#: An estimate knows only the slopes that a run has met. So while it makes headway it goes on to this,
#: however loose the tolerance.
LOOSEST_TOL = 1e-9


class Outcome(NamedTuple):
    """The end of an engine's work. Only an outcome claims anything, and the judge tests each."""

    reason: Reason
    #: The engine's answer in the problem's working space, or None if it has none. It counts as a step.
    x: Vector = None
    #: A cautious estimate of the distance from the answer to the wanted solution, rounding included.
    error: float = math.inf
    #: What the message should say in place of the reason's own text. With `INFEASIBLE`, the proof.
    explanation: str = ""
    #: Whether no later engine could do better, so that the run ends even if the error is too large.
    is_final: bool = False
    #: Whether the estimate rests on values of A alone, and so cannot see what their rounding hides.
    sees_only_values: bool = False

    @property
    def is_exact(self) -> bool:
        """Whether its error is what rounding leaves in any answer, and not merely in this engine's."""
        return self.reason is Reason.ROUNDING and (self.is_final or not self.sees_only_values)


class Leap(NamedTuple):
    """An iterate that stands for several steps, as an outside library shows none but its last."""

    iterate: Iterate
    steps: int


#: The iterates on the way, which callbacks, stopping rules and the history see, and then the outcome.
Steps = Generator[Iterate | Leap, None, Outcome]


class Engine(ABC):
    """One way to solve the problem of the oracle `p`. It knows nothing of the plan or of other engines.

    It adds its work to `p.evaluations`. Building it must cost nothing, since most engines do not apply.
    """

    #: What `Result.method` shows.
    name: str

    def __init__(self, p: RunOracle) -> None:
        self.p = p

    def parameters(self) -> dict[str, str]:
        """What `Result.parameters` shows."""
        return {}

    @abstractmethod
    def applies(self) -> bool:
        """Whether the problem has the structure that the engine needs. It is asked before `run`.

        It may keep what it finds out for `run`, and may spend a few evaluations on a black box.
        """

    @abstractmethod
    def run(self, x: Vector) -> Steps:
        """Work from x, which is the best point so far."""


def on_behalf_of(p: RunOracle, engine: Engine, x: Vector, back: Callable[[Vector], Vector]) -> Steps:
    """Run an engine that has the problem in another form. `back` turns its vectors into those of `p`."""
    own, steps = engine.p, engine.run(x)
    own.evaluations, own.resolvents = p.evaluations, p.resolvents
    while True:
        try:
            claim = next(steps)
        except StopIteration as end:
            outcome: Outcome = end.value
            return outcome if outcome.x is None else outcome._replace(x=back(outcome.x))
        finally:
            p.evaluations, p.resolvents = own.evaluations, own.resolvents
        claim = claim.iterate if isinstance(claim, Leap) else claim
        yield Iterate(back(claim.x), distance=claim.distance)


def as_iterates(steps: Steps) -> Generator[Iterate, None, object]:
    """An engine's steps as `Method.iterate` gives them, for a user's method that builds on a solver."""
    while True:
        try:
            claim = next(steps)
        except StopIteration as end:
            outcome: Outcome = end.value
            break
        yield claim.iterate if isinstance(claim, Leap) else claim
    if outcome.x is not None:
        yield Iterate(outcome.x, distance=outcome.error)
    if outcome.reason is Reason.INFEASIBLE:
        return Ending(Status.INFEASIBLE, outcome.explanation)
    return outcome.explanation or outcome.reason
