"""Which entries of a black box's Jacobian can be nonzero, and groups of columns that share no row.

One evaluation of A then gives the differences of a whole group (Curtis, Powell and Reid, 1974).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse

#: A Jacobian with more entries for each row, or more groups, is not worth treating as sparse.
_MOST_PER_ROW, _MOST_GROUPS = 30, 100
#: Each round of the search splits a block of unknowns into this many.
_SPLIT = 4


def sparse_pattern(
    A: Callable[[np.ndarray], np.ndarray], x: np.ndarray, move: np.ndarray
) -> sparse.csc_array | None:
    """The pattern, with the diagonal, or None if it is dense.

    A row depends on a block of unknowns if it changes at all when they move. The blocks are split until each
    is one unknown, and blocks that share no row are moved together.
    """
    n, Ax = len(x), A(x)
    width = _SPLIT ** int(np.ceil(np.log(n) / np.log(_SPLIT)))
    pattern = sparse.csc_array(np.ones((n, 1), bool))
    while width > 1:
        width //= _SPLIT
        block = np.arange(n) // width
        rows, blocks = [np.arange(n)], [block]
        for count, group in enumerate(column_groups(pattern)):
            if count == _MOST_GROUPS:
                return None
            entries = pattern[:, group].tocoo()
            for part in range(_SPLIT):
                moved = _SPLIT * group + part
                has_changed = A(np.where(np.isin(block, moved), x + move, x))[entries.row] != Ax[entries.row]
                rows.append(entries.row[has_changed])
                blocks.append(moved[entries.col[has_changed]])
        places = np.concatenate(rows), np.minimum(np.concatenate(blocks), block[-1])
        pattern = sparse.csc_array((np.ones(len(places[0]), bool), places), (n, block[-1] + 1))
        if pattern.nnz > _MOST_PER_ROW * n:
            return None
    return pattern


def column_groups(pattern: sparse.csc_array) -> Iterator[np.ndarray]:
    """Groups of columns with no row in common. Each is a maximal independent set, by Luby's method."""
    rows, columns = pattern.nonzero()
    priority = np.random.default_rng(0).permutation(pattern.shape[1]) + 1
    is_left = np.ones(pattern.shape[1], bool)

    def over_neighbours(values: np.ndarray) -> np.ndarray:
        """For each column, the largest value among the columns with which it shares a row."""
        by_row, by_column = np.zeros(pattern.shape[0], int), np.zeros(len(values), int)
        np.maximum.at(by_row, rows, values[columns])
        np.maximum.at(by_column, columns, by_row[rows])
        return by_column

    while is_left.any():
        is_open, is_chosen = is_left.copy(), np.zeros(len(is_left), bool)
        while is_open.any():
            is_chosen |= is_open & (over_neighbours(priority * is_open) == priority)
            is_open &= over_neighbours(priority * is_chosen) == 0
        yield np.flatnonzero(is_chosen)
        is_left &= ~is_chosen
