"""Tests of the theorems' conditions, for `Method.violations`.

Each yields a sentence if its condition fails, and stays silent when in doubt.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise

from hilbertsplit.methods.parts.tails import (
    FIRST_TERMS,
    LATE,
    SAMPLES,
    changes,
    decay,
    levels_off,
    nears_zero,
    term,
)
from hilbertsplit.methods.parts.tails import Terms as Terms

#: An end that was computed, such as 2/L, counts as reached when it is reached to this relative error.
END_ROUNDING = 1e-12
# Terms like n^−q have a finite sum for q > 1. A sampled q is trusted to exceed 1 from this value on.
_SUMMABLE_POWER = 1.005
# 1/(n log n) has an infinite sum, yet its sampled power is about 1.1. Unlike a true power, that drifts with
# n. So a power below the first of these counts only if it drifts by less than the second.
_CLEARLY_SUMMABLE_POWER, _POWER_DRIFT = 1.15, 1e-3


def within(
    terms: Terms | float,
    name: str,
    low: float,
    high: float,
    ends: str = "()",
    bound: str = "",
    *,
    uniformly: bool = False,
) -> Iterator[str]:
    """Every term lies in the interval, whose `ends` are "()", "[)", "(]" or "[]". `bound` names `high`.

    With `uniformly`, so do the infimum and the supremum: the terms must not tend to an open end.
    """
    top = f"{bound} = {high:.6g}" if bound else f"{high:.6g}"
    for n in SAMPLES if callable(terms) else (1,):
        value = term(terms, n) if callable(terms) else terms
        at_low, at_high = value == low, _is_at(value, high)
        has_rounded_to_its_limit = n > FIRST_TERMS and (value == 0 or at_high)
        if math.isnan(value) or has_rounded_to_its_limit:
            continue
        is_too_low = ends[0] == "(" if at_low else value < low
        is_too_high = ends[1] == ")" if at_high else value > high
        if is_too_low or is_too_high:
            where = f" at n = {n}" if callable(terms) and term(terms, n + 1) != value else ""
            yield f"{name} must lie in {ends[0]}{low:.6g}, {top}{ends[1]}, but is {value:.6g}{where}"
            return
    if uniformly and callable(terms):
        if ends[0] == "(" and _approaches(terms, low):
            yield f"{name} must stay away from {low:.6g}"
        if ends[1] == ")" and _approaches(terms, high):
            yield f"{name} must stay away from {top}, which is its supremum"


def _is_at(value: float, end: float) -> bool:
    return math.isclose(value, end, rel_tol=END_ROUNDING)


def _approaches(terms: Terms, end: float) -> bool:
    return math.isfinite(end) and nears_zero(lambda n: 0.0 if _is_at(value := terms(n), end) else value - end)


def vanishes(terms: Terms, name: str) -> Iterator[str]:
    """The terms tend to 0."""
    if levels_off(terms):
        yield f"{name} must tend to 0"


def stays_positive(terms: Terms, name: str) -> Iterator[str]:
    """The terms stay away from 0."""
    if nears_zero(terms):
        yield f"{name} must stay away from 0"


def sum_diverges(terms: Terms, name: str) -> Iterator[str]:
    """The terms have an infinite sum."""
    power = decay(terms)
    is_steady_power = power > _SUMMABLE_POWER and abs(power - decay(terms, LATE)) < _POWER_DRIFT
    if power > _CLEARLY_SUMMABLE_POWER or is_steady_power:
        yield f"the sum of {name} must be infinite"


def summable(terms: Terms, name: str) -> Iterator[str]:
    """The terms have a finite sum."""
    if decay(terms) < _SUMMABLE_POWER:
        yield f"the sum of {name} must be finite"


def negligible(terms: Terms, name: str, beside: Terms, beside_name: str) -> Iterator[str]:
    """terms(n)/beside(n) tends to 0."""
    if levels_off(lambda n: terms(n) / beside(n)):
        yield f"{name} divided by {beside_name} must tend to 0"


def settles(terms: Terms) -> bool:
    """Whether the changes from each term to the next have a finite sum, as for a bounded monotone one."""
    return not any(summable(changes(terms), ""))


def anchor_weights(terms: Terms, name: str) -> Iterator[str]:
    """Halpern's conditions: terms in (0, 1) that tend to 0 and have an infinite sum."""
    yield from within(terms, name, 0, 1)
    yield from vanishes(terms, name)
    yield from sum_diverges(terms, name)


def nondecreasing(terms: Terms, name: str) -> Iterator[str]:
    """No term is below an earlier one."""
    if any(b < a and not _is_at(b, a) for a, b in pairwise(term(terms, n) for n in SAMPLES)):
        yield f"{name} must not decrease"
