"""A quick test of a function that is added to an operator, since it may be meant as a map of vectors."""

from __future__ import annotations

import inspect
import re
import warnings
from typing import Any

import numpy as np

from hilbertsplit.spaces.function_space import FunctionSpace
from hilbertsplit.spaces.space import Space
from hilbertsplit.support.errors import HypothesisWarning, InputError

_VECTOR_NAME = re.compile(r"([fgquvwxyz]|vec|vector|func|function)(_?[0-9kn]*)", re.IGNORECASE)
_POINT_NAME = re.compile(r"_*|([rst]|tau|theta|time|point|node)s?[0-9_]*", re.IGNORECASE)
_ADVICE = "for a map of vectors write Map(H, f), and for its fixed points FixedPoint(H, f)"


def warn_if_meant_as_map(operator: Any, added: Any) -> None:
    """A callable that is added to an operator is a function of t. Say so where it looks like a map."""
    spaces = getattr(operator.codomain, "factors", [operator.codomain])
    H = next((space for space in spaces if isinstance(space, FunctionSpace)), operator.codomain)
    if not inspect.isroutine(added) and not (callable(added) and _is_plain_callable(added)):
        return
    if not isinstance(H, FunctionSpace):
        _refuse_without_functions(H, added)
    elif reason := _sign_of_a_map(H, added, operator._identity_factor is not None):
        _warn(
            f"the function added to {operator!r} is read as a function of t, and so as a constant term, but "
            f"{reason}; {_ADVICE}; for a constant term, call its argument t"
        )


def _is_plain_callable(f: Any) -> bool:
    """Not a vector that can be called, as a chebfun can."""
    return not isinstance(f, np.ufunc) and not hasattr(f, "__mul__")


def _refuse_without_functions(H: Space, f: Any) -> None:
    try:
        H.element(f, "the term added to an operator")
    except InputError as error:
        raise InputError(f"{error}; {_ADVICE}") from None


def _sign_of_a_map(H: FunctionSpace, f: Any, added_to_identity: bool) -> str | None:
    if hasattr(getattr(f, "__self__", f), "resolvent"):
        return "it belongs to a set or a term"
    name = _argument_name(f)
    if _VECTOR_NAME.fullmatch(name) and inspect.isfunction(f):
        return f"its argument is called {name}"
    if added_to_identity and inspect.isfunction(f) and not _POINT_NAME.fullmatch(name):
        return f"its argument is called {name}"
    return "its value at one point depends on the others" if _mixes_points(H, f) else None


def _argument_name(f: Any) -> str:
    code = getattr(f, "__code__", None)
    return code.co_varnames[0] if code is not None and code.co_argcount else "t"


def _mixes_points(H: FunctionSpace, f: Any) -> bool:
    """Whether f, on the nodes, notices that their order has changed or that one has moved."""
    if (nodes := getattr(H, "nodes", None)) is None or len(nodes) < 3:
        return False
    others = np.roll(nodes, 1)
    others[0] = others[1]
    try:
        with np.errstate(all="ignore"):
            first, second = (np.asarray(f(t.copy()), dtype=float) for t in (nodes, others))
    except (ArithmeticError, TypeError, ValueError):  # it is written for one number, or `element` will say
        return False
    if not first.shape == second.shape == nodes.shape:
        return False
    return bool(np.abs(second[1:] - first[:-1]).max() > 1e-9 * np.abs(first).max())


def _warn(message: str) -> None:
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("hilbertsplit."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, HypothesisWarning, stacklevel=level)
