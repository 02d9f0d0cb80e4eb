"""The forward–backward step with error terms, and the conditions on its step and its errors."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.methods.parts.conditions import Terms, negligible, stays_positive, summable, within
from hilbertsplit.methods.parts.sequences import Sequence, error_sequence, step_sequence
from hilbertsplit.spaces.space import Vector


def inexact_step(
    p: Oracle, forward_error: Any, backward_error: Any
) -> Callable[[Vector, float, int], Vector]:
    """The function (x, λ, n) ↦ J(x − λ(Ax + aₙ)) + bₙ."""
    a = error_sequence(forward_error, p.H, "forward_error")
    b = error_sequence(backward_error, p.H, "backward_error")

    def take(x: Vector, step: float, n: int) -> Vector:
        y = p.forward_backward(x, step) if a is None else p.J(x - step * (p.A(x) + a(n)), step)
        return y if b is None else y + b(n)

    return take


def forward_step_violations(p: Oracle, step: Sequence | None, ends: str = "()") -> Iterator[str]:
    """The steps stay in the range in which J(I − λA) is nonexpansive, and away from its open ends."""
    steps = step_sequence(step, p.forward_step)
    if p.cocoercive:
        bound = "2c" if p.H.is_hilbert else "(cq/k)^(1/(q − 1))"
        yield from within(steps, "step", 0, p.step_limit, ends, bound, uniformly=True)
    else:
        yield from stays_positive(steps, "step")


def _sizes(p: Oracle, errors: dict[str, Any]) -> Iterator[tuple[Terms, str]]:
    """The norms of each error sequence that was given, and what to call them."""
    for name, value in errors.items():
        if (error := error_sequence(value, p.H, name)) is not None:
            yield (lambda n, error=error: p.H.norm(error(n))), f"‖{name}‖"  # type: ignore[misc]


def summable_errors(p: Oracle, **errors: Any) -> Iterator[str]:
    """Each error sequence has a finite sum of norms."""
    for sizes, name in _sizes(p, errors):
        yield from summable(sizes, name)


def negligible_errors(p: Oracle, anchor_weights: Terms, **errors: Any) -> Iterator[str]:
    """Each error sequence is summable, or vanishes faster than the anchor's weights."""
    for sizes, name in _sizes(p, errors):
        if any(summable(sizes, name)):
            yield from negligible(sizes, name, anchor_weights, "anchor_weight")
