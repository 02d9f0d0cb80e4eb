"""Rules for the weight θₙ in the inertial step wₙ = xₙ + θₙ(xₙ − xₙ₋₁)."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.methods.parts.conditions import Terms, negligible, nondecreasing, summable, within
from hilbertsplit.methods.parts.sequences import Decay, Rule, Sequence, by_name, sequence
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.validation import nonnegative


class Extrapolator:
    """A rule at work in one run. Call it once a step: `extrapolate(x)` is w, or x itself with `skip`."""

    def __init__(self, rule: InertiaRule, p: Oracle) -> None:
        self._rule = rule
        self._norm = p.H.norm
        self._caps = rule.caps(p)
        self._previous = p.x0
        self._n = 0
        self.restart()

    def restart(self) -> None:
        """Begin the sequence of weights again, from θ₁."""
        self._weights = self._rule.weights()

    def __call__(self, x: Vector, *, skip: bool = False) -> Vector:
        previous, self._previous = self._previous, x
        self._n += 1
        weight = next(self._weights)
        if skip or weight == 0 or x is previous:
            return x
        move = x - previous
        if self._caps is not None and (length := self._norm(move)) > 0:
            weight = min(weight, self._caps(self._n) / length)
        return x + weight * move


class InertiaRule(Rule):
    """How to choose the inertial weights."""

    def start(self, p: Oracle) -> Extrapolator:
        """The rule's state for one run."""
        return Extrapolator(self, p)

    @abstractmethod
    def ceilings(self) -> Terms:
        """An upper bound on θₙ, which is θₙ itself unless `weights` or `caps` lowers it."""

    def weights(self) -> Iterator[float]:
        """θ₁, θ₂, … before any cap."""
        return map(self.ceilings(), count(1))

    def caps(self, p: Oracle) -> Terms | None:
        """The bound on θₙ‖xₙ − xₙ₋₁‖, if there is one."""
        return None

    def violations(self, p: Oracle) -> Iterator[str]:
        """Yield a sentence if some weight lies outside [0, 1)."""
        return within(self.ceilings(), "inertia", 0, 1, "[)")


@dataclass(frozen=True)
class FistaInertia(InertiaRule):
    """Beck and Teboulle's θ₁ = 0, θₙ = (tₙ₋₁ − 1)/tₙ, with t₁ = 1 and tₙ = (1 + √(1 + 4tₙ₋₁²))/2."""

    def ceilings(self) -> Terms:
        return lambda n: 1 - 1 / n

    def weights(self) -> Iterator[float]:
        yield 0.0
        t = 1.0
        while True:
            before, t = t, (1 + math.sqrt(1 + 4 * t * t)) / 2
            yield (before - 1) / t


@dataclass(frozen=True)
class RationalInertia(InertiaRule):
    """θₙ = (n − 1)/(n + shift), as in Attouch and Peypouquet."""

    shift: float = 3.0

    def __post_init__(self) -> None:
        nonnegative(self.shift, "the inertia's shift")

    def ceilings(self) -> Terms:
        return lambda n: (n - 1) / (n + self.shift)


@dataclass(frozen=True)
class CappedInertia(InertiaRule):
    """θₙ = min(weight, capₙ/‖xₙ − xₙ₋₁‖), so that no inertial step is longer than capₙ.

    Args:
        weight: A number or a sequence.
        cap: A sequence in the units of x, or `math.inf` for none. By default s/(n + 1)², where s is the
            size of the data and the starts, so that a change of units changes nothing.
    """

    weight: Sequence = 0.6
    cap: Sequence | None = None

    def ceilings(self) -> Terms:
        return sequence(self.weight, "inertia")

    def caps(self, p: Oracle) -> Terms | None:
        if self.cap is None:
            return Decay(max(p.scale, p.H.norm(p.x0), p.H.norm(p.x1)), power=2)
        if self.cap == math.inf:
            return None
        caps = sequence(self.cap, "the inertia's cap")
        nonnegative(caps(1), "the inertia's cap")
        return caps


def inertia_rule(value: InertiaRule | Sequence, *, capped: bool = False) -> InertiaRule:
    """A rule from a rule, its name or a plain sequence, which gets the default cap if `capped`."""
    if isinstance(value, InertiaRule):
        return value
    named = {"fista": FistaInertia(), "rational": RationalInertia(), "capped": CappedInertia()}
    return by_name(value, named, "inertia rule") or CappedInertia(value, None if capped else math.inf)


def weak_inertia_violations(rule: InertiaRule, p: Oracle, gain: float = 1.0) -> Iterator[str]:
    """The conditions on inertia under which a weakly convergent method still converges.

    Either the caps have a finite sum, or the weights never fall and their supremum θ has
    θ(1 + θ) < gain·(1 − θ)². That suffices for any step from w with
    ‖x⁺ − s‖² ≤ ‖w − s‖² − gain·‖x⁺ − w‖² for each solution s.
    """
    caps = rule.caps(p)
    if caps is not None:
        yield from rule.violations(p)
        yield from summable(caps, "the inertia's cap")
        return
    if not any(summable(rule.ceilings(), "inertia")):  # such weights act as summable errors
        yield from rule.violations(p)
        return
    gain = gain if gain > 0 else 1.0  # a step outside its range has a warning of its own
    root = 2 * gain / (1 + 2 * gain + math.sqrt(1 + 8 * gain))  # of θ(1 + θ) = gain·(1 − θ)²
    for fault in within(rule.ceilings(), "inertia without a cap", 0, root, "[)", uniformly=True):
        yield f"{fault}; CappedInertia allows any weight in [0, 1)"
    yield from nondecreasing(rule.ceilings(), "inertia without a cap")


def anchored_inertia_violations(rule: InertiaRule, p: Oracle, anchor_weights: Terms) -> Iterator[str]:
    """The inertial steps vanish faster than the pull of the anchor."""
    bounds = {"inertia": rule.ceilings(), "the inertia's cap": rule.caps(p)}
    faults = [
        next(negligible(terms, name, anchor_weights, "anchor_weight"), "")
        for name, terms in bounds.items()
        if terms is not None
    ]
    if all(faults):  # either bound is enough
        yield faults[-1]
