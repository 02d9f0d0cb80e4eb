"""How a run ends. A method that has reached a verdict returns an `Ending`."""

from __future__ import annotations

from enum import StrEnum
from typing import NamedTuple


class Status(StrEnum):
    """How a run ended. Each member compares equal to its text."""

    CONVERGED = "converged"
    MAX_ITERATIONS = "max-iterations"
    DIVERGED = "diverged"
    INFEASIBLE = "infeasible"
    INTERRUPTED = "interrupted"

    def __repr__(self) -> str:
        return repr(self.value)


class Ending(NamedTuple):
    """The status of a run that has ended, and the sentence that explains it."""

    status: Status
    message: str


class Reason(StrEnum):
    """Why a solver or an engine has ended. Branches test the member; its text is only for messages."""

    FINISHED = "its answer could not be confirmed"
    ROUNDING = "rounding allows no more"
    STALLED = "it stalled"
    RAN_OFF = "the iterates run off, so there seems to be no solution"
    IRREGULAR = "even short plain steps fail, so A is not monotone and Lipschitz, or gives noise or NaN"
    UNSUITED = "the problem does not suit it"
    INFEASIBLE = "it proved that there is no solution"


#: Unless the user gave a tolerance, a run that rounding has stopped has converged if it is within this.
WIDEST_TOL = 1e-6
