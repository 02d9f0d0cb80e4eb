"""Lets a stopping rule be heard during a long step. Inner loops call `beat`, and the driver listens."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_LISTENER: ContextVar[Callable[[], None] | None] = ContextVar("listener", default=None)


def beat() -> None:
    """Give the listener its turn. It may raise an exception, which ends the run."""
    if (listener := _LISTENER.get()) is not None:
        listener()


@contextmanager
def listening(listener: Callable[[], None] | None) -> Iterator[None]:
    token = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(token)
