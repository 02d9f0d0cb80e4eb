"""What Anh and Hoai's methods share: anchor weights, an error term, and a pair of forward–backward maps."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass
from itertools import count
from typing import Any

from hilbertsplit.methods.method import Method
from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.methods.parts.conditions import Terms, anchor_weights, within
from hilbertsplit.methods.parts.inexact import negligible_errors
from hilbertsplit.methods.parts.sequences import Sequence, error_sequence, harmonic, sequence, step_sequence
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.validation import positive

# The theorems need steps below A's cocoercivity α, which is `forward_step`. The default is this share of it.
_SHARE = 0.9


@dataclass(frozen=True)
class AnchoredSteps(Method):
    """A method with steps rₙ in (0, α), for A's cocoercivity α, anchor weights tₙ, and errors eₙ."""

    step: Sequence | None = None
    _: KW_ONLY
    anchor_weight: Sequence | None = harmonic
    error: Any = None

    assumes = "cocoercive"
    convergence = "strong"

    def _steps(self, p: Oracle) -> Terms:
        return step_sequence(self.step, _SHARE * p.forward_step)

    def _anchor_weights(self, p: Oracle) -> Terms:
        return sequence(harmonic if self.anchor_weight is None else self.anchor_weight, "anchor_weight")

    def _schedule(self, p: Oracle) -> Iterator[tuple[int, float]]:
        """The pairs (n, tₙ), from n = 1."""
        return enumerate(map(self._anchor_weights(p), count(1)), 1)

    def _perturbed(self, p: Oracle) -> Callable[[Vector, int], Vector]:
        """(x, n) ↦ x + eₙ."""
        error = error_sequence(self.error, p.H, "error")
        return lambda x, n: x if error is None else x + error(n)

    def violations(self, p: Oracle) -> Iterator[str]:
        yield from _below_cocoercivity(p, self._steps(p), "step")
        yield from anchor_weights(self._anchor_weights(p), "anchor_weight")
        yield from negligible_errors(p, self._anchor_weights(p), error=self.error)


@dataclass(frozen=True, kw_only=True)
class ForwardPair(AnchoredSteps):
    """A method that uses T_r = J(I − rA) together with T_c. Since the step c is fixed, rₙ may tend to 0."""

    fixed_step: float | None = None

    def _fixed_step(self, p: Oracle) -> float:
        return _SHARE * p.forward_step if self.fixed_step is None else positive(self.fixed_step, "fixed_step")

    def _composed(self, p: Oracle) -> Callable[[Vector, int], Vector]:
        """(x, n) ↦ T_r T_c x."""
        r, c = self._steps(p), self._fixed_step(p)
        return lambda x, n: p.forward_backward(p.forward_backward(x, c), r(n))

    def _both(self, p: Oracle) -> Callable[[Vector, int], tuple[Vector, Vector]]:
        """(x, n) ↦ (T_c x, T_r x), from one value of A."""
        r, c = self._steps(p), self._fixed_step(p)

        def both(x: Vector, n: int) -> tuple[Vector, Vector]:
            Ax, step = p.A(x), r(n)
            return p.J(x - c * Ax, c), p.J(x - step * Ax, step)

        return both

    def violations(self, p: Oracle) -> Iterator[str]:
        yield from super().violations(p)
        yield from _below_cocoercivity(p, self._fixed_step(p), "fixed_step")


def _below_cocoercivity(p: Oracle, steps: Terms | float, name: str) -> Iterator[str]:
    if p.cocoercive:
        yield from within(steps, name, 0, p.cocoercive, bound="A's cocoercivity")


def step_weight_violations(gamma: Terms) -> Iterator[str]:
    """The weight of T_r stays in a closed interval inside (0, 1)."""
    return within(gamma, "step_weight", 0, 1, uniformly=True)
