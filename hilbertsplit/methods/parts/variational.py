"""What the methods for variational inequalities share: their hypothesis on B, and their step."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.methods.parts.conditions import within
from hilbertsplit.methods.parts.step_rules import Adaptive
from hilbertsplit.operators.monotone import ConvexFunction
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.validation import positive


def variational_violations(p: Oracle) -> Iterator[str]:
    """B must be a set or a convex function, since the proofs use the inequality that defines its prox."""
    if not isinstance(p.problem.B, ConvexFunction):
        yield "B must be a set or a convex function, and only its resolvent is known; tseng needs no more"


class StepRange(NamedTuple):
    """A method's steps, as multiples of 1/L."""

    #: The theorem's bound, and how a warning writes it.
    limit: float
    text: str
    #: The default step where L is declared.
    default: float
    #: The default where it is not, and L is estimated from secants.
    adaptive: float

    def violations(self, p: Oracle, step: float | None) -> Iterator[str]:
        yield from variational_violations(p)
        if step is not None and positive(step, "step") and p.lipschitz:
            yield from within(step, "step", 0, self.limit / p.lipschitz, bound=self.text)


class SecantStep:
    """The given step or a default one, which shortens with each steeper secant if L is not declared."""

    def __init__(self, p: Oracle, given: float | None, steps: StepRange) -> None:
        self._p = p
        self._rule = Adaptive(mu=steps.adaptive) if given is None and not p.knows_lipschitz else None
        self._step = given or (steps.adaptive if self._rule else steps.default) * p.reference_step
        self._last: tuple[Vector, Vector] | None = None

    def after(self, x: Vector, Ax: Vector) -> float:
        """The step, now that this value of A has been seen."""
        if self._rule and self._last:
            self._step = self._rule.shortened(self._p, self._step, x, self._last[0], Ax - self._last[1])
        self._last = x, Ax
        return self._step
