"""Which of a split feasibility problem's many solutions a run sought, for `error_bound`."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Real
from typing import Any

from hilbertsplit.methods.method import Method
from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.problems.split_feasibility import SplitFeasibility
from hilbertsplit.spaces.space import Vector


@dataclass(frozen=True, eq=False)
class Anchor:
    """The point whose nearest solution a run sought. Both fields are None if it sought any solution."""

    #: The point as the user gave it. Pickling keeps it only if it is a number or text.
    given: Any = None
    #: Where `given` is something that may change later, such as a function, the vector that the run had.
    vector: Vector | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Anchor, (self.given if self.vector is None else None, self.vector)


def anchor_of(method: Method, p: Oracle, nearest: Any, x0: Any) -> Anchor | None:
    """None for other problems, and for a method that selects its solution in some other way."""
    if not isinstance(p.problem, SplitFeasibility):
        return None
    if not method.selects_nearest():
        return Anchor() if method.limit == "any" else None
    given = x0 if nearest is None and method.limit == "anchor" else nearest
    if given is None:
        return Anchor(0.0)
    return Anchor(given, None if isinstance(given, Real | str) else p.problem.answer(p.anchor))
