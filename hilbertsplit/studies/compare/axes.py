"""An axis of a sweep may be given as one value, as several, or as a mapping from labels to values."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from hilbertsplit.report.typeset import as_label
from hilbertsplit.support.errors import InputError

MOST_RUNS = 1_000_000
_MOST_BYTES, _FEW_PROBLEMS = 8e9, 200


def values_of(axis: Any, name: str) -> list[Any]:
    several = isinstance(axis, list | tuple | range | Iterator) or (
        isinstance(axis, np.ndarray) and axis.ndim
    )
    if isinstance(axis, set | frozenset):
        raise InputError(f"{name} is a set, which has no order; give a list")
    if isinstance(axis, range):
        require_few((axis.stop - axis.start) // axis.step)  # len overflows
    values = [v.item() if isinstance(v, np.generic) else v for v in (axis if several else [axis])]
    if not values:
        raise InputError(f"{name} is empty; give at least one")
    return values


def labelled(axis: Any, name: str) -> list[tuple[str | None, Any]]:
    """Each value with the user's label for it, if there is one."""
    if isinstance(axis, Mapping):
        return [(as_label(label), value) for label, value in values_of(list(axis.items()), name)]
    return [(None, value) for value in values_of(axis, name)]


def distinct(labels: Iterable[str]) -> list[str]:
    """The labels, with each repetition numbered."""
    seen: Counter[str] = Counter()
    numbered = []
    for label in labels:
        seen[label] += 1
        numbered.append(label if seen[label] == 1 else label + f" #{seen[label]}")
    return numbered


def require_few(runs: int) -> None:
    if runs > MOST_RUNS:
        shown = f"{runs:,}" if runs < 1e15 else "10¹⁵"
        raise InputError(f"that is at least {shown} runs, above the limit of {MOST_RUNS:,}; split the study")


def require_room(build: Callable[[], Any], count: int, name: str) -> None:
    """A study holds all its problems at once, so weigh one before building many like it."""
    if count <= _FEW_PROBLEMS:
        return
    import tracemalloc

    build()  # imports and caches are paid for only once
    was_tracing = tracemalloc.is_tracing()
    tracemalloc.start()
    try:
        before = tracemalloc.get_traced_memory()[0]
        _held = build()
        size = tracemalloc.get_traced_memory()[0] - before
    finally:
        if not was_tracing:
            tracemalloc.stop()
    if count * size > _MOST_BYTES:
        raise InputError(
            f"{count:,} instances of {name} would take {count * size / 1e9:,.0f} GB, above the limit of "
            f"{_MOST_BYTES / 1e9:g} GB; split the study"
        )
