"""Objects that remember how they were built, so that they can show it, or be built on another mesh."""

from __future__ import annotations

import inspect
from typing import Any, NamedTuple, Self

import numpy as np

# A repr abridges a list or an array with more entries than this.
_MOST_SHOWN = 6


class Arguments(NamedTuple):
    positional: tuple[Any, ...]
    named: dict[str, Any]

    def __reduce__(self) -> tuple[Any, ...]:
        # They may hold lambdas, which must not stop the finished object from being pickled.
        return type(None), ()


class KeepsArguments:
    """Keeps its constructor's arguments in `_arguments`, which is None after unpickling."""

    _arguments: Arguments | None

    def __new__(cls, *positional: Any, **named: Any) -> Self:
        built = super().__new__(cls)
        built._arguments = Arguments(positional, named)
        return built


def constructor_call(built: KeepsArguments, held: dict[str, Any] | None = None) -> str:
    """The call that builds it, with numerical defaults spelt out and long data abridged.

    `held` has the object's own copies of its arguments. By default they are its attributes of those names.
    """
    signature = inspect.signature(type(built).__init__)
    given = {}
    if built._arguments is not None:
        given = signature.bind_partial(
            built, *built._arguments.positional, **built._arguments.named
        ).arguments
    if held is None:
        held = vars(built) | {"H": vars(built).get("space", vars(built).get("domain"))}
    shown = []
    for name, parameter in list(signature.parameters.items())[1:]:
        value: Any = given.get(name)
        # A copy has forgotten its arguments, and the caller may have changed an array since passing it.
        if built._arguments is None or name == "H" or isinstance(value, np.ndarray | list):
            value = held.get(name, value)
        if value is None and type(parameter.default) is float:
            value = held.get(name) if built._arguments is None else parameter.default
        if value is None:
            continue
        if parameter.kind is parameter.VAR_POSITIONAL:
            shown += _abridged(value)
        elif parameter.kind is parameter.VAR_KEYWORD:
            shown += [f"{key}={brief(entry)}" for key, entry in value.items()]
        else:
            shown.append(f"{name}={brief(value)}" if shown else brief(value))
    return f"{type(built).__name__}({', '.join(shown)})"


def brief(value: Any) -> str:
    """A repr on one line, which is the same in every process."""
    if isinstance(value, np.ndarray | np.generic):
        if value.size <= _MOST_SHOWN:
            return brief(value.tolist())
        span = f" from {value.min():.4g} to {value.max():.4g}" if value.dtype.kind in "fiu" else ""
        return f"<{' × '.join(map(str, value.shape))} values{span}>"
    if isinstance(value, list | tuple):
        return f"[{', '.join(_abridged(value))}]"
    if inspect.isroutine(value) or isinstance(value, np.ufunc):
        return value.__name__
    text = repr(value)
    if " at 0x" not in text and "\n" not in text:
        return text
    size = " × ".join(map(str, getattr(value, "shape", ())))
    return f"<{size} {type(value).__name__}>" if size else f"<{type(value).__name__}>"


def _abridged(values: Any) -> list[str]:
    rest = [f"… {len(values) - _MOST_SHOWN:,} more"] if len(values) > _MOST_SHOWN else []
    return [*map(brief, values[:_MOST_SHOWN]), *rest]
