"""What an engine of the default solver is, and how it says that it has ended."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Generator
from typing import NamedTuple

from hilbertsplit.methods.method import Iterate
from hilbertsplit.methods.run_oracle import RunOracle
from hilbertsplit.methods.status import Reason
from hilbertsplit.spaces.space import Vector


class Outcome(NamedTuple):
    """The end of an engine's work. Only an outcome claims anything, and the judge tests each."""

    reason: Reason
    #: The engine's answer in the problem's working space, or None if it has none. It counts as a step.
    x: Vector = None
    #: A cautious estimate of the distance from the answer to the wanted solution, rounding included.
    error: float = math.inf
    #: What the message should say in place of the reason's own text. With `INFEASIBLE`, the proof.
    explanation: str = ""


#: The iterates on the way, which callbacks, stopping rules and the history see, and then the outcome.
Steps = Generator[Iterate, None, Outcome]


class Engine(ABC):
    """One way to solve the problem of the oracle `p`. It knows nothing of the plan or of other engines.

    It adds its work to `p.evaluations`. Building it must cost nothing, since most engines do not apply.
    """

    #: What `Result.method` shows.
    name: str

    def __init__(self, p: RunOracle) -> None:
        self.p = p

    @abstractmethod
    def applies(self) -> bool:
        """Whether the problem has the structure that the engine needs. It is asked once, before `run`."""

    @abstractmethod
    def run(self, x: Vector) -> Steps:
        """Work from x, which is the best point so far."""
