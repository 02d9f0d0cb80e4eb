"""What callbacks see, and further reasons to stop a run."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.spaces.any_space import AnySpace
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.validation import nonnegative


class State:
    """A run after `iteration` steps. `residual` and `step` are computed only if they are read."""

    def __init__(self, p: Oracle, iteration: int, z: Vector, previous: Vector, seconds: float) -> None:
        self._p = p
        self._z, self._previous = z, previous
        self.iteration = iteration
        #: The method's own time so far.
        self.seconds = seconds
        self.evaluations, self.resolvents = p.evaluations, p.resolvents
        self.space = cast(AnySpace, p.problem.space)
        #: The iterate. Do not change it in place.
        self.x = p.problem.answer(z)

    @cached_property
    def residual(self) -> float:
        """The fixed-point residual."""
        return self._p.residual(self._z)

    @cached_property
    def step(self) -> float:
        """‖xₙ − xₙ₋₁‖, which is infinite before the first step."""
        if self._previous is None:
            return math.inf
        return self.space.norm(self.x - self._p.problem.answer(self._previous))


class Stop(ABC):
    """A reason to stop, for `solve(stop=…)`. Combine rules with | and &.

    A run that a rule ends is "interrupted", unless it has also met its tolerance.
    """

    @abstractmethod
    def __call__(self, state: State) -> bool:
        """Whether to stop now."""

    def __or__(self, other: Callable[[State], bool]) -> Stop:
        return _Combination(any, "|", (self, other))

    def __and__(self, other: Callable[[State], bool]) -> Stop:
        return _Combination(all, "&", (self, other))


@dataclass(frozen=True)
class _Combination(Stop):
    combine: Callable[..., bool]
    symbol: str
    rules: tuple[Callable[[State], bool], ...]

    def __call__(self, state: State) -> bool:
        return self.combine(rule(state) for rule in self.rules)

    def __repr__(self) -> str:
        return f"({f' {self.symbol} '.join(map(repr, self.rules))})"


@dataclass(frozen=True)
class _Bound(Stop):
    bound: float

    def __post_init__(self) -> None:
        nonnegative(self.bound, f"the bound of {type(self).__name__}")


class StepBelow(_Bound):
    """‖xₙ − xₙ₋₁‖ < bound. Many papers stop so, but a small step is not convergence."""

    def __call__(self, state: State) -> bool:
        return state.step < self.bound


class ResidualBelow(_Bound):
    """The residual, not scaled by the data, is at most `bound`."""

    def __call__(self, state: State) -> bool:
        return state.residual <= self.bound


class TimeLimit(_Bound):
    """The method has run for `bound` seconds."""

    def __call__(self, state: State) -> bool:
        return state.seconds >= self.bound


class EvaluationLimit(_Bound):
    """The method has applied A `bound` times."""

    def __call__(self, state: State) -> bool:
        return state.evaluations >= self.bound


@dataclass(frozen=True)
class ErrorBelow(_Bound):
    """The distance to `solution` is below `bound`, as in `ErrorBelow(1e-6, solution)`."""

    solution: Any

    def __call__(self, state: State) -> bool:
        return state.space.norm(state.x - state.space.accept(self.solution)) < self.bound

    def __repr__(self) -> str:
        return f"ErrorBelow(bound={self.bound})"
