"""The matrix of a black box, from differences: dense if it is small, and else on its sparse pattern."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from hilbertsplit.solvers.default.sparsity import column_groups, sparse_pattern

Field = Callable[[np.ndarray], np.ndarray]
Jacobian: TypeAlias = np.ndarray | sparse.csc_array

#: A dense Jacobian costs up to two evaluations for each unknown, and each step a dense factorisation.
MOST_DENSE = 500
#: The second difference of an affine map, relative to its values, is at most this much rounding.
_STRAIGHT_TO_ROUNDING = 1e-12
#: A change that is this many times smaller than the terms of its row has lost too many digits.
_DIGITS_LOST = 100
#: Its step is lengthened by the factor lost, up to this one.
_MOST_LOSS = 1e8
#: The first step for a smooth map, relative to its unknown, is about the cube root of the rounding unit.
_FIRST_STEP = 1e-5
#: It is shortened a hundredfold at a time, down to the shortest, until A bends by less than this share.
_NEARLY_STRAIGHT, _SHORTEST_STEP, _MOST_SHORTENINGS = 1e-3, 1e-11, 8
#: An unknown near 0 takes steps as if it were this share of the largest.
_LEAST_SIZE = 1e-2


class _Group(NamedTuple):
    """Columns with no row in common. Their entries are listed column by column."""

    columns: np.ndarray
    rows: np.ndarray
    #: For each entry, the place of its column in `columns`; and for each column, its first entry.
    owners: np.ndarray
    starts: np.ndarray

    def largest(self, entries: np.ndarray) -> np.ndarray:
        return np.maximum.reduceat(np.abs(entries), self.starts)


class Differences:
    """`A` acts on flat arrays, and gives NaN where it is undefined. No step leaves the bounds."""

    def __init__(self, A: Field, lower: np.ndarray, upper: np.ndarray) -> None:
        self.A, self.lower, self.upper = A, lower, upper
        #: For each unknown, the shortest step along which A was still bent; or 0. No finer detail is seen.
        self.unresolved = np.zeros(len(lower))
        self._groups: list[_Group] = []

    def find_pattern(self, x: np.ndarray) -> bool:
        """Say whether the Jacobian is small or sparse, as it must be before it is formed."""
        n = len(x)
        if n <= MOST_DENSE:
            rows, first = np.arange(n), np.zeros(n, int)
            self._groups = [_Group(rows[j : j + 1], rows, first, first[:1]) for j in range(n)]
            return True
        # From a generic point, where no entry of the Jacobian vanishes by chance.
        rng, reach = np.random.default_rng(0), _LEAST_SIZE * (np.abs(x).max() or 1.0)
        base, move = (self._inwards(x, reach) * rng.uniform(0.5, 1, n) for _ in range(2))
        if (pattern := sparse_pattern(self.A, x + base, move)) is None:
            return False
        for columns in column_groups(pattern):
            part = pattern[:, columns]
            owners = np.repeat(np.arange(len(columns)), np.diff(part.indptr))
            self._groups.append(_Group(columns, part.indices, owners, part.indptr[:-1]))
        return True

    def is_affine(self, x: np.ndarray, Ax: np.ndarray) -> bool:
        """Whether A is so, row by row and to rounding, along two long lines."""
        rng = np.random.default_rng(0)
        for share in (1.0, 1e-2):
            move = self._inwards(x, share * (np.abs(x).max() or 1.0)) * rng.uniform(0.1, 1, len(x))
            near, far = self.A(x + move), self.A(x + 2 * move)
            sizes = np.abs(far) + np.abs(near) + np.abs(Ax)
            if not (np.abs(far - 2 * near + Ax) <= _STRAIGHT_TO_ROUNDING / share * sizes).all():
                return False
        return True

    def of_affine(self, x: np.ndarray, Ax: np.ndarray) -> Jacobian:
        """With steps so long that rounding in Ax does not matter."""
        steps = self._inwards(x, 4 * (np.abs(x).max() or 1.0))
        changes = [self._change(x, Ax, group, steps) for group in self._groups]
        # Near a solution the terms of a row cancel, and their rounding stays.
        terms = np.abs(Ax) + abs(self._matrix(changes, steps)) @ np.abs(x)
        for k, group in enumerate(self._groups):
            # An unknown in small units needs a longer step, where there is room for one.
            ratios = np.where(changes[k] != 0, terms[group.rows] / np.abs(changes[k]), np.inf)
            loss = np.ones(len(x))
            loss[group.columns] = np.minimum(np.minimum.reduceat(ratios, group.starts), _MOST_LOSS)
            longer = self._inwards(x, np.abs(steps) * loss)
            if (needs_longer := (loss > _DIGITS_LOST) & (np.abs(longer) > 10 * np.abs(steps))).any():
                steps = np.where(needs_longer, longer, steps)
                changes[k] = self._change(x, Ax, group, steps)
        return self._matrix(changes, steps)

    def of_smooth(self, x: np.ndarray, Ax: np.ndarray) -> Jacobian:
        """To second order, with each step shortened until A is nearly straight along it."""
        reach = _FIRST_STEP * np.maximum(np.abs(x), _LEAST_SIZE * (np.abs(x).max() or 1.0))
        slopes = [self._smooth_slopes(x, Ax, group, reach) for group in self._groups]
        return self._matrix(slopes, np.ones(len(x)))

    def _smooth_slopes(self, x: np.ndarray, Ax: np.ndarray, group: _Group, reach: np.ndarray) -> np.ndarray:
        columns, owners = group.columns, group.owners
        slopes, least_bend = np.full(len(owners), np.nan), np.full(len(columns), np.inf)
        is_open, shortest = np.ones(len(columns), bool), _SHORTEST_STEP * np.abs(x[columns])
        for _ in range(_MOST_SHORTENINGS):
            steps = self._inwards(x, reach)
            near, far = self._change(x, Ax, group, steps), self._change(x, Ax, group, 2 * steps)
            rise = group.largest(near)
            bend = group.largest(far - 2 * near) / np.where(rise, rise, 1.0)
            # A shorter step that is hardly straighter may be noise.
            is_better = is_open & (bend < least_bend / 3) & ((rise > 0) | (least_bend == np.inf))
            runs = np.where(steps, 2 * steps, 1.0)[columns][owners]
            slopes = np.where(is_better[owners], (4 * near - far) / runs, slopes)
            least_bend = np.where(is_better, bend, least_bend)
            is_open &= ~(bend <= _NEARLY_STRAIGHT) & (reach[columns] > shortest)
            if not is_open.any():
                break
            reach = reach / 100
        self.unresolved[columns] = np.where(least_bend <= _NEARLY_STRAIGHT, 0.0, shortest)
        return slopes

    def _inwards(self, x: np.ndarray, reach: np.ndarray | float) -> np.ndarray:
        """For each entry a step of about that length, two of which stay within the bounds."""
        above, below = (self.upper - x) / 2, (x - self.lower) / 2
        upwards = above >= np.minimum(reach, below)
        return np.where(upwards, np.minimum(reach, above), -np.minimum(reach, below))

    def _change(self, x: np.ndarray, Ax: np.ndarray, group: _Group, steps: np.ndarray) -> np.ndarray:
        moved = x.copy()
        moved[group.columns] += steps[group.columns]
        return (self.A(moved) - Ax)[group.rows]

    def _matrix(self, changes: list[np.ndarray], steps: np.ndarray) -> Jacobian:
        runs = np.where(steps, steps, 1.0)
        if len(steps) <= MOST_DENSE:
            return np.column_stack(changes) / runs
        rows = np.concatenate([group.rows for group in self._groups])
        columns = np.concatenate([group.columns[group.owners] for group in self._groups])
        return sparse.csc_array((np.concatenate(changes) / runs[columns], (rows, columns)), 2 * steps.shape)
