"""The library's tuned methods, and what they declare beyond a published recurrence."""

from __future__ import annotations

from collections.abc import Iterator
from typing import ClassVar

from hilbertsplit.methods.method import Method
from hilbertsplit.methods.run_oracle import RunOracle
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.solvers.default.engine import Engine


class Solver(Method):
    """A method that is meant to give digits. It may return a `Reason` when it can do no more."""

    #: Whether the distance that it yields rests on the problem's structure, and so needs no cross-check.
    _knows_its_error: ClassVar[bool] = False
    #: Whether its iterates may lie far out on their way, so that a large residual is no sign of divergence.
    _takes_detours: ClassVar[bool] = False

    def _posed(self, problem: Inclusion) -> Inclusion:
        """The form in which it is given the problem. That has the same space and the same solutions."""
        return problem._joined

    def _engines(self, p: RunOracle) -> Iterator[Engine] | None:
        """The engines that do its work if it is judged by its error, or None if by its residual."""
        return None
