"""One table of a problem file, whose keys are checked and whose values are read for a space."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Any, TypeAlias, TypeVar

import numpy as np

from hilbertsplit.files.dates.scale import TimeScale
from hilbertsplit.files.samples import Samples
from hilbertsplit.support.error_context import error_context
from hilbertsplit.support.errors import InputError, unknown_name

_SYNONYMS = {
    "center": "centre",
    "halfspace": "half-space",
    "max-iterations": "max-iter",
    "maxiter": "max-iter",
    "tolerance": "tol",
    "terms": "term",
    "lambda": "weight",
}
Choice = TypeVar("Choice")


def canonical(word: str) -> str:
    """A key or a kind in the one spelling that the reader knows."""
    plain = re.sub(r"[\s_–-]+", "-", word.strip().lower())
    return _SYNONYMS.get(plain, plain)


def time_scale(data: Mapping[str, Samples]) -> TimeScale | None:
    return next((samples._scale for samples in data.values() if samples._scale), None)


@dataclass(frozen=True)
class Scope:
    """What a value is read for."""

    data: Mapping[str, Samples] = field(default_factory=dict)
    space: Any = None
    #: The sample points, if the space holds measurements at them.
    points: np.ndarray | None = None

    @property
    def scale(self) -> TimeScale | None:
        """How the data's dates became t, if they have any."""
        return time_scale(self.data)

    def within(self, space: Any, points: np.ndarray | None = None) -> Scope:
        return replace(self, space=space, points=points)


Reader: TypeAlias = Callable[[Any, Scope], Any]
Readers: TypeAlias = Mapping[str, Reader]
NO_KEYS: Readers = MappingProxyType({})


class Section:
    """Each method that takes a key removes it, so that `read` is left with only its own."""

    def __init__(self, entries: Any, place: str = "") -> None:
        if not isinstance(entries, dict):
            raise InputError(
                f"{place} must be a table of keys, as below a heading {place}, not {entries!r:.40}"
            )
        self.place = place
        self._entries = {canonical(key): value for key, value in entries.items()}
        self._taken: list[str] = []
        if len(self._entries) < len(entries):
            keys = list(map(canonical, entries))
            twice = next(key for key in keys if keys.count(key) > 1)
            raise InputError(f"{self._place_of(twice)} is given twice, in two spellings; keep one")

    def __contains__(self, key: str) -> bool:
        return canonical(key) in self._entries

    def peek(self, key: str) -> Any:
        return self._entries.get(canonical(key))

    def _place_of(self, key: str) -> str:
        return f"{self.place} {key}".strip()

    def fault(self, message: object) -> InputError:
        return InputError(f"{self.place}: {message}" if self.place else str(message))

    def take(self, key: str, reader: Reader, scope: Scope, default: Any = None) -> Any:
        self._taken.append(key)
        if key not in self:
            return default
        with error_context(self._place_of(key)):
            return reader(self._entries.pop(canonical(key)), scope)

    def choose(self, key: str, choices: Mapping[str, Choice], default: str | None = None) -> Choice:
        """The entry of `choices` that the key names."""
        self._taken.append(key)
        name = self._entries.pop(key, default)
        if name is None:
            raise self._missing(key, f"add {key} = one of {', '.join(choices)}")
        if not isinstance(name, str) or canonical(name) not in choices:
            raise self.fault(unknown_name(key, name, choices))
        return choices[canonical(name)]

    def sections(self, key: str) -> list[Section]:
        """The table under the key, or each of a list of them."""
        self._taken.append(key)
        found = self._entries.pop(canonical(key), [])
        place = self._place_of(key) if self.place else f"[{key}]"
        if not isinstance(found, list):
            return [Section(found, place)]
        return [Section(entries, f"{place} number {index}") for index, entries in enumerate(found, 1)]

    def section(self, key: str, required: bool = False) -> Section:
        """The one table under the key, which is empty if there is none."""
        place = self._place_of(key) if self.place else f"[{key}]"
        found = self.sections(key)
        if len(found) > 1:
            raise InputError(f"{place} is given {len(found)} times; keep one")
        if required and not found:
            raise self._missing(key, f"add the table {place}")
        return found[0] if found else Section({}, place)

    def _missing(self, key: str, advice: str) -> InputError:
        from difflib import get_close_matches

        for close in get_close_matches(key.lower(), self._entries, n=1, cutoff=0.7):
            return self.fault(f"unknown key {close!r}: did you mean {key!r}?")
        return self.fault(f"{key} is missing; {advice}")

    def require_known(self, keys: Iterable[str] = ()) -> None:
        known = [*keys, *self._taken]
        for key in self._entries:
            if key not in map(canonical, known):
                raise self.fault(unknown_name("key", key[:60], known))

    def read(self, scope: Scope, required: Readers, optional: Readers = NO_KEYS) -> dict[str, Any]:
        """All remaining keys, as keyword arguments."""
        readers = {**required, **optional}
        self.require_known(readers)
        for key in required:
            if key not in self:
                raise self._missing(key, f"give {', '.join(required)}")
        return {
            key.replace("-", "_"): self.take(key, read, scope) for key, read in readers.items() if key in self
        }
