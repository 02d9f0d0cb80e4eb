"""The errors and warnings that the library raises."""

from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the cause and how to correct it."""


class UnsupportedError(InputError):
    """A space, operator, problem or method was asked for something that it cannot do correctly."""


class SolverError(ArithmeticError):
    """An inner solve failed. The message says which, and what to try."""


class HypothesisWarning(UserWarning):
    """A run lies outside the theorem of its method. The run goes on."""


class DataWarning(UserWarning):
    """Data were read, but part of them was skipped or adjusted."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest known one."""
    from difflib import get_close_matches

    names = {candidate.lower(): candidate for candidate in known}
    close = get_close_matches(str(name).lower(), names, n=1)
    hint = f"did you mean {names[close[0]]!r}?" if close else f"choose from {', '.join(names.values())}"
    return InputError(f"unknown {kind} {name!r}: {hint}")


def missing_extra(feature: str, extra: str) -> UnsupportedError:
    """The error for a feature whose optional packages are not installed."""
    return UnsupportedError(
        f"{feature} needs the {extra!r} extra: run pip install '.[{extra}]' in the hilbertsplit checkout"
    )
