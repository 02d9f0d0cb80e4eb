"""The faces of a taut string. Their Gram matrix is TT* for the antiderivative T, and is banded in slopes."""

from __future__ import annotations

import numpy as np
from scipy.linalg import solveh_banded

from hilbertsplit.numerics.least_distance import EPS
from hilbertsplit.solvers.peak_exchange.cells import broken_line, in_each_cell, shares
from hilbertsplit.spaces.peak_exchange import Exchange, largest_of_each
from hilbertsplit.spaces.quadrature import Quadrature

# Relative to the heights. A smaller violation may be rounding, and chasing it would never end.
_ROUNDING = 16 * EPS
# Holes are closed in every fourth round, so that those between can settle, and this many cells either way.
_CLOSING_GAP = 4
_CLOSING_REACH = 32


class String:
    """Gⱼₖ = min(clockⱼ, clockₖ). The values less the base are then straight between contacts, and 0 at 0."""

    def __init__(self, clock: np.ndarray, base: np.ndarray, rounding: float = _ROUNDING) -> None:
        self._rounding = rounding
        self._clock = clock
        self._base = base
        self._base_size = np.abs(base).max()

    def solve(self, contacts: np.ndarray, heights: np.ndarray) -> np.ndarray:
        self._contacts = contacts
        self._knots = np.append(0.0, self._clock[contacts])
        self._heights = np.append(0.0, heights - self._base[contacts])
        self._multipliers = -np.diff(self._slopes(), append=0.0) if contacts.size else np.zeros(0)
        return self._multipliers

    def values(self) -> tuple[np.ndarray, float]:
        return self._shape() + self._base, self._rounding * (self._base_size + np.abs(self._heights).max())

    def _slopes(self) -> np.ndarray:
        return np.diff(self._heights) / np.diff(self._knots)

    def _shape(self) -> np.ndarray:
        return broken_line(self._clock, self._contacts, self._knots, self._heights)


def taut_string(t: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The corners of the path of least ∫y′² through gates, from 0 at the first and free at the last.

    It keeps to the gates more closely than a solver needs to. A caller must still check that it does.
    """
    exchange = Exchange(lower[1:], upper[1:])
    list(exchange.rounds(String(t[1:] - t[0], np.zeros(len(t) - 1), _ROUNDING / 4)))
    corners, heights = np.append(0, exchange.contacts + 1), np.append(0.0, exchange.heights())
    corners = np.union1d(corners, len(t) - 1)
    return t[corners], np.append(heights, heights[-1])[: len(corners)]


class NodalString(String):
    """A string that is held at the nodes of a rule. Its G has a further part B, with a block for each cell.

    `masses` are the squares of the rule's weights over those of the inner product.
    """

    def __init__(self, clock: np.ndarray, base: np.ndarray, rule: Quadrature, masses: np.ndarray) -> None:
        super().__init__(clock, base)
        tables = list(shares(rule))
        #: The most nodes in a cell.
        self.points = max(table.shape[-1] for _, table in tables)
        #: Entry (k, j) is Bⱼ,ⱼ₊ₖ. The last row stays 0, for nodes that are further apart.
        self._bands = np.zeros((self.points + 1, len(clock)))
        for nodes, table in tables:
            size = table.shape[-1]
            for k in range(size):
                products = table[..., : size - k, :] * (table[..., k:, :] - 1)
                self._bands[k, nodes].reshape(-1, size)[:, : size - k] = in_each_cell(products, masses[nodes])

    def _slopes(self) -> np.ndarray:
        count = len(self._contacts)
        # The bands of B among the contacts, from the first above the diagonal on, with a border of zeros.
        B = np.zeros((self.points + 3, count + 1))
        for k in range(min(self.points, count)):
            rows = self._contacts[: count - k]
            apart = np.minimum(self._contacts[k:] - rows, self.points)
            B[k + 1, 1 : len(rows) + 1] = self._bands[apart, rows]
        B[0, 2:] = B[2, 1:-1]
        # Differences along the rows and the columns make the rest of G diagonal.
        system = B[1:-1, 1:] + B[1:-1, :-1] - B[:-2, 1:] - B[2:, :-1]
        system[0] += np.diff(self._knots)
        return solveh_banded(system[:count], np.diff(self._heights), lower=True, check_finite=False)

    def _shape(self) -> np.ndarray:
        multipliers = np.zeros(len(self._clock))
        multipliers[self._contacts] = self._multipliers
        local = self._bands[0] * multipliers
        for k in range(1, self.points):
            local[:-k] += self._bands[k, :-k] * multipliers[k:]
            local[k:] += self._bands[k, :-k] * multipliers[:-k]
        heights = self._heights - np.append(0.0, local[self._contacts])
        return broken_line(self._clock, self._contacts, self._knots, heights) + local


class NodalExchange(Exchange):
    """Peak exchange on a `NodalString`, from the contacts of the plain string.

    At the nodes, the antiderivative of a sawtooth nearly vanishes. So an unbroken run of contacts may need a
    few holes of one node, each of which changes the multipliers all along the run.
    """

    def __init__(self, start: Exchange, points: int) -> None:
        super().__init__(start.lower, start.upper)
        self.contacts, self.signs, self.multipliers = start.contacts, start.signs, start.multipliers
        self._reach = _CLOSING_REACH * points
        self._additions = 0

    def add(self, places: np.ndarray, signs: np.ndarray) -> None:
        """A misplaced pair of holes would walk one cell a round. Once closed, they open where they belong."""
        super().add(places, signs)
        self._additions += 1
        if self._additions % _CLOSING_GAP or self._has_cycled:
            return
        before = np.flatnonzero((np.diff(self.contacts) == 2) & (self.signs[:-1] * self.signs[1:] > 0))
        holes = self.contacts[before] + 1
        first, last = np.searchsorted(np.sort(places), (holes - self._reach, holes + self._reach))
        super().add(holes[first < last], self.signs[before[first < last]])

    def _to_drop(self, wrong: np.ndarray, multipliers: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The worst of each unbroken run."""
        runs = self.contacts[wrong] - wrong
        return largest_of_each(np.abs(multipliers), np.flatnonzero(np.diff(runs, prepend=-1)))
