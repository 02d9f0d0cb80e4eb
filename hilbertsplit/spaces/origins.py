"""Which function a vector was made from, for studies of the problem behind the mesh."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from hilbertsplit.spaces.space import Space, Vector

# Each may hold a large array, so a space keeps only so many.
_MOST_FUNCTIONS = 64


class Origin(NamedTuple):
    space: Space
    #: A function of t, or a number.
    function: Any
    #: What made the vector of it. Doing that again shows whether either has changed since.
    discretise: Callable[[Any], Vector]


class Discretised:
    """The functions that a space has sampled. Arithmetic on a vector loses its origin, but not this list."""

    def __init__(self) -> None:
        self._functions: dict[int, Callable[[Any], Any]] = {}
        self.is_incomplete = False

    def add(self, function: Callable[[Any], Any]) -> None:
        if len(self._functions) < _MOST_FUNCTIONS:
            self._functions[id(function)] = function
        elif id(function) not in self._functions:
            self.is_incomplete = True

    def __contains__(self, function: object) -> bool:
        return id(function) in self._functions

    def __iter__(self) -> Iterator[Callable[[Any], Any]]:
        return iter(list(self._functions.values()))

    def __reduce__(self) -> tuple[Any, ...]:
        # Lambdas must not stop the space from being pickled.
        return Discretised, ()


# An array takes no attributes. An entry lives as long as its vector.
_known: dict[int, tuple[weakref.ref[Vector], Origin]] = {}


def made_from(vector: Vector, space: Space, function: Any, discretise: Any = None) -> Vector:
    """The vector itself, noted as `discretise(function)`, which by default is `space.element(function)`."""
    key, known = id(vector), _known
    origin = Origin(space, function, discretise or space.element)
    known[key] = weakref.ref(vector, lambda _: known.pop(key, None)), origin
    return vector


def origin_of(vector: Any) -> Origin | None:
    reference, origin = _known.get(id(vector), (None, None))
    return origin if reference is not None and reference() is vector else None
