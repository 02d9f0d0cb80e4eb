"""The last word on a run, from either judge."""

from __future__ import annotations

from typing import NamedTuple

from hilbertsplit.methods.status import Ending, Status


class Verdict(NamedTuple):
    ending: Ending
    #: The name and the parameters of whatever gave the last iterate.
    method: str
    parameters: dict[str, str]
    #: What the residual had to meet.
    threshold: float
    #: The estimated distance to the wanted solution, where there is such an estimate.
    distance: float | None
    #: Whether the answer is as close as rounding allows, so that no smaller tolerance would change it.
    is_exact: bool = False


def ran_out(steps: int, reason: object) -> Ending:
    """The ending of a run whose method has nothing more to give."""
    return Ending(Status.MAX_ITERATIONS, f"stopped after {steps} steps, as {reason}")
