"""Parameter sequences, given as numbers, formulas in n, or callables. The first step has n = 1."""

from __future__ import annotations

import math
from abc import ABC
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, TypeAlias, TypeVar

from hilbertsplit.spaces.space import Space, Vector
from hilbertsplit.support.errors import InputError, unknown_name
from hilbertsplit.support.validation import positive, real

Sequence: TypeAlias = float | str | Callable[[int], float]
Named = TypeVar("Named")


class Rule(ABC):  # noqa: B024
    """A choice of steps or of inertial weights that depends on the run, and so is no sequence."""


@dataclass(frozen=True, repr=False)
class Decay:
    """scale/(n + shift)^power. As a default parameter it pickles, and prints as its formula."""

    scale: float = 1.0
    shift: float = 1.0
    power: float = 1.0

    def __call__(self, n: int) -> float:
        return self.scale / (n + self.shift) ** self.power

    def __repr__(self) -> str:
        base = f"(n + {self.shift:g})" if self.shift else "n"
        return f"{self.scale:g}/{base}" + ("" if self.power == 1 else f"^{self.power:g}")


#: 1/(n + 1), the usual anchor weight.
harmonic = Decay()


@lru_cache(maxsize=256)
def _formula(text: str) -> Callable[[int], float]:
    from hilbertsplit.formula import Formula

    return Formula(text, variables=("n",))


def sequence(value: Sequence, name: str) -> Callable[[int], float]:
    """The sequence as a function of n."""
    if isinstance(value, Decay):
        return value
    if isinstance(value, str):
        try:
            value = _formula(value)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    if callable(value):
        return partial(_checked_term, value, name)
    constant = real(value, name)
    return lambda n: constant


def _checked_term(terms: Callable[[int], float], name: str, n: int) -> float:
    term = terms(n)
    # The full check costs more than the rest of a small step's arithmetic.
    return term if type(term) is float and math.isfinite(term) else real(term, f"{name} at n = {n}")


def by_name(value: Any, named: Mapping[str, Named], kind: str) -> Named | None:
    """The rule that `value` names, or None if `value` is no word. n, e and pi are formulas."""
    if not (isinstance(value, str) and value.isalpha() and len(value) > 2):
        return None
    if value.lower() not in named:
        raise unknown_name(kind, value, named)
    return named[value.lower()]


def varies(value: Sequence | None) -> bool:
    """Whether the sequence may depend on n."""
    return isinstance(value, str) or callable(value)


def step_sequence(value: Sequence | None, default: float, name: str = "step") -> Callable[[int], float]:
    """A sequence of step sizes, which is `default` if none was given."""
    names_a_rule = isinstance(value, str) and value.lower() in ("adaptive", "armijo")
    if names_a_rule or isinstance(value, Rule):
        raise InputError(f"this method takes no step rule such as {value!r}; give {name} as a sequence")
    steps = sequence(default if value is None else value, name)
    positive(steps(1), name)
    return steps


def error_sequence(value: Any, H: Space, name: str) -> Callable[[int], Vector] | None:
    """A sequence of vectors: None, a callable of n that gives one, or a scalar sequence times 1."""
    if value is None:
        return None
    term = value if callable(value) else sequence(value, name)
    return lambda n: H.element(term(n), f"{name} at n = {n}")


def flag(value: Any, name: str) -> bool:
    """The value of a parameter that is True or False. Text is refused, since "no" would count as true."""
    if value not in (True, False):
        raise InputError(f"{name} must be True or False, not {value!r:.60}")
    return bool(value)
