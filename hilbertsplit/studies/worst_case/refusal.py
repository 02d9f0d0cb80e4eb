"""Why a method has no worst case, and a setting under which it has one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, product
from traceback import walk_tb
from typing import Any

import numpy as np

from hilbertsplit.files.settings import parameter_names, parsed
from hilbertsplit.methods.method import Method
from hilbertsplit.methods.parts.inertia import CappedInertia
from hilbertsplit.methods.parts.step_rules import StepRule
from hilbertsplit.studies.worst_case.assumptions import Assumptions
from hilbertsplit.studies.worst_case.symbols import NotSymbolic
from hilbertsplit.studies.worst_case.trace import trace
from hilbertsplit.support.errors import UnsupportedError

_MOST_CHANGES, _TRIAL_STEPS = 3, 3
_MACHINERY = ("hilbertsplit.studies.", "hilbertsplit.spaces.", "hilbertsplit.operators.", "numpy")


def refusal(label: str, method: Method, assumptions: Assumptions, cause: NotSymbolic) -> UnsupportedError:
    """The error for a run that symbols could not follow. Any remedy that it offers has been tried."""
    remedy = next(_remedies(method, assumptions), None) or (
        "only +, − and scalar * can be followed, and no fixed-step setting was found that keeps to them, "
        "as tseng and extragradient do"
    )
    return UnsupportedError(f"{label} has no worst case here, since it {cause}{_place(cause)}; {remedy}")


def _place(cause: NotSymbolic) -> str:
    frames = [frame for frame, _ in walk_tb(cause.__traceback__)]
    own = [frame for frame in frames if not frame.f_globals.get("__name__", "").startswith(_MACHINERY)]
    return f" (in {own[-1].f_code.co_qualname})" if own else ""


def _remedies(method: Method, given: Assumptions) -> Iterator[str]:
    """The fewest changes first, and other assumptions only where no parameter helps."""
    wider: dict[str, dict[str, Any]] = {
        "": {},
        "solution_norm=1 (--solution-norm 1), which assumes ‖x*‖ ≤ 1": {"solution_norm": 1.0},
        "lipschitz=0 (--lipschitz 0), which takes B as the whole operator": {
            "lipschitz": 0.0,
            "strongly_monotone": 0.0,
        },
        "resolvent=False (--no-resolvent), which assumes B = 0": {"resolvent": False},
    }
    for words, change in wider.items():
        for setting in _settings(method, given):
            if _runs(method, setting, replace(given, **change)):
                arguments = ", ".join(f"{name}={text}" for name, text in setting.items())
                parts = [f"set {arguments}"] * bool(setting) + [f"give {words}"] * bool(words)
                yield " and ".join(parts)


def _settings(method: Method, given: Assumptions) -> Iterator[dict[str, str]]:
    options = {name: _fixed_values(name, getattr(method, name), given) for name in parameter_names(method)}
    names = [name for name, texts in options.items() if texts]
    for count in range(_MOST_CHANGES + 1):
        for chosen in combinations(names, count):
            for texts in product(*(options[name] for name in chosen)):
                yield dict(zip(chosen, texts, strict=True))


def _fixed_values(name: str, value: Any, given: Assumptions) -> list[str]:
    """Values of a parameter, as text, that do not look at the iterates."""
    if isinstance(value, bool):
        return [str(not value).lower()]
    if "error" in name and value is not None:
        return ["none"]
    if isinstance(value, StepRule) or name.endswith("step"):
        return [f"{0.4 / (given.steepest or 1.0):.3g}"]
    if isinstance(value, CappedInertia) or "inertia" in name:
        weight = getattr(value, "weight", value)
        return [f"capped({weight if isinstance(weight, int | float | str) else 0.3}, inf)", "0"]
    return []


def _runs(method: Method, setting: dict[str, str], assumptions: Assumptions) -> bool:
    """Whether symbols can follow the method, and it still leaves its start."""
    try:
        graphs, error = trace(replace(method, **parsed(setting)), _TRIAL_STEPS, assumptions, "distance")
    except Exception:  # a user's method may answer a guessed value with any error
        return False
    return not np.allclose(error, (graphs.start - graphs.solution).coefficients)
