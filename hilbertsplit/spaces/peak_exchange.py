"""Peak exchange: an active-set method for values along a line that must lie between two walls.

The values are u = Gμ + base, for a positive definite G. A multiplier μ is positive where u touches the lower
wall, negative where it touches the upper one, and else 0. Each round adds the worst violator in every gap
between contacts. That bisects the gaps, so the number of rounds grows like log n.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Protocol

import numpy as np

# Problems that finish rarely need a hundred linear solves. This many still cost less than a general solver.
_MOST_SOLVES = 600
# Multipliers of the wrong sign that are at most this many contacts apart may have a common cause.
_NEIGHBOURS = 2
# Stretches of this mean length are searched faster one by one than all together.
_LONG_STRETCH = 1500


class Face(Protocol):
    """The linear algebra of one problem, with the values fixed at some places."""

    def solve(self, contacts: np.ndarray, heights: np.ndarray) -> np.ndarray:
        """The multipliers that give the values these heights at the contacts. It may raise `LinAlgError`."""

    def values(self) -> tuple[np.ndarray, float]:
        """All the values after the last `solve`, and the size of their rounding errors."""


class Exchange:
    """The contacts in order, each with its multiplier and the sign that this must have.

    Where the walls meet, the contact is permanent, and its sign is 0.
    """

    def __init__(self, lower: np.ndarray, upper: np.ndarray) -> None:
        self.lower = lower
        self.upper = upper
        self.contacts = np.flatnonzero(lower == upper)
        self.signs = np.zeros(len(self.contacts))
        self.multipliers = np.zeros(len(self.contacts))
        self.solves = 0
        #: Whether the last call of `rounds` ended with the right signs and no violation beyond rounding.
        self.is_optimal = False
        self._has_cycled = False

    def rounds(self, face: Face) -> Iterator[None]:
        """Pause after each round but the last. It gives up on a singular face, or after too many solves."""
        self.is_optimal = self._has_cycled = False
        seen = set()
        with suppress(np.linalg.LinAlgError):
            while self._drop_wrong_signs(face):
                values, rounding = face.values()
                # Each gap is taken with the contacts that follow it.
                gaps = np.append(0, self.contacts[np.diff(self.contacts, append=len(values)) > 1] + 1)
                below = self._peaks(self.lower - values, gaps, rounding)
                above = self._peaks(values - self.upper, gaps, rounding)
                if not below.size + above.size:
                    self.is_optimal = True
                    return
                key = hash(((self.contacts + 1) * self.signs).tobytes())
                self._has_cycled |= key in seen
                seen.add(key)
                self.add(np.append(below, above), np.repeat((1.0, -1.0), (below.size, above.size)))
                yield

    def heights(self) -> np.ndarray:
        return np.where(self.signs > 0, self.lower[self.contacts], self.upper[self.contacts])

    def add(self, places: np.ndarray, signs: np.ndarray) -> None:
        """New contacts, whose multipliers start at 0."""
        contacts = np.append(self.contacts, places)
        order = np.argsort(contacts, kind="stable")
        self.contacts = contacts[order]
        self.signs = np.append(self.signs, signs)[order]
        self.multipliers = np.append(self.multipliers, np.zeros(len(places)))[order]

    def _drop_wrong_signs(self, face: Face) -> bool:
        """Solve and drop contacts until all signs are right. False if the solves run out first."""
        while self.solves < _MOST_SOLVES:
            self.solves += 1
            wanted = face.solve(self.contacts, self.heights())
            wrong = np.flatnonzero(self.signs * wanted < 0)
            if not wrong.size:
                self.multipliers = wanted
                return True
            # Lawson and Hanson move towards the wanted multipliers until one is 0, and drop only that one.
            # It is slow but cannot cycle, so it takes over if dropping several at once has cycled.
            times = self.multipliers[wrong] / (self.multipliers[wrong] - wanted[wrong])
            moved = self.multipliers + times.min() * (wanted - self.multipliers)
            dropped = times.argmin() if self._has_cycled else self._to_drop(wrong, wanted[wrong], times)
            kept = np.delete(np.arange(len(wanted)), wrong[dropped])
            self.contacts = self.contacts[kept]
            self.signs = self.signs[kept]
            self.multipliers = moved[kept]
        return False

    def _to_drop(self, wrong: np.ndarray, multipliers: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Indices into `wrong`: of each group of neighbours, the one whose multiplier reaches 0 first."""
        return largest_of_each(-times, np.flatnonzero(np.diff(wrong, prepend=-np.inf) > _NEIGHBOURS))

    def _peaks(self, excess: np.ndarray, gaps: np.ndarray, rounding: float) -> np.ndarray:
        """The place of the largest excess in each gap between contacts, where that is more than rounding."""
        excess[self.contacts] = 0.0
        peaks = largest_of_each(excess, gaps)
        return peaks[excess[peaks] > rounding]


def largest_of_each(values: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The index of the largest value in each stretch from one start to the next."""
    if len(starts) * _LONG_STRETCH < len(values):
        return starts + [stretch.argmax() for stretch in np.split(values, starts[1:])]
    largest = np.repeat(np.maximum.reduceat(values, starts), np.diff(starts, append=len(values)))
    hits = np.flatnonzero(~(values < largest))  # a stretch with NaN has a hit too
    return hits[np.searchsorted(hits, starts)]
