"""The systems (μI + TPT*)v = g of the antiderivative on cells with equally many nodes, in O(n) work.

A cell meets the others through two numbers: the integral s of PT*v up to its start, and the integral q of v
from its end on. Its own system is (μI + G)v = g − s·r − q·b. Across it, q falls by r·v and s grows by
b·v + q·mass. Eliminating v, and then s, leaves a tridiagonal system for q.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.linalg.lapack import dpttrf, dpttrs

from hilbertsplit.solvers.peak_exchange.cells import rule_of, shares


class Banded:
    """The last axis of each table is that of the cells, or has length 1 if they are all alike."""

    def __init__(self, T: Any) -> None:
        table = next(shares(rule_of(T)))[1]
        self._size = table.shape[-1]
        self._shares = table.reshape(self._size, self._size, -1)
        self._masses = rule_of(T).weights ** 2 / T.domain.weights
        self.roots = np.sqrt(T.codomain.weights)

    def _by_cell(self, vector: np.ndarray) -> np.ndarray:
        return vector.reshape(-1, self._size).T

    def restrict(self, free: np.ndarray | None) -> None:
        r, m = self._by_cell(self.roots), self._by_cell(self._masses if free is None else free * self._masses)
        self._kinds: Any = slice(None)
        # Like neighbours share one inverse, where finding them costs less than it saves.
        if self._shares.shape[-1] == 1 and (self._size > 1 or free is None):
            is_new = np.append(True, ((r[:, 1:] != r[:, :-1]) | (m[:, 1:] != m[:, :-1])).any(axis=0))
            r, m = r[:, is_new], m[:, is_new]
            self._kinds = np.cumsum(is_new) - 1 if is_new[1:].any() else slice(None)
        local = r[:, None] * self._shares
        self._G = np.einsum("ijc,kjc->ikc", local * m, local)
        self._r_and_b, self._mass = np.array([r, _times(local, m)]), m.sum(axis=0)

    def solver(self, shift: float) -> Callable[[np.ndarray], np.ndarray]:
        matrix = self._G + shift * np.eye(self._size)[:, :, None]
        inverse = 1 / matrix if self._size == 1 else np.linalg.inv(matrix.T).T
        links = np.einsum("aic,ijc->ajc", self._r_and_b, inverse)
        (alpha, beta), (_, loss) = np.einsum("aic,bic->abc", links, self._r_and_b)[..., self._kinds]
        inverse, links = inverse[..., self._kinds], links[..., self._kinds]
        # Before a cell, q is (1 − β)q − αs + fall. After it, s is (1 − β)s + (mass − loss)q + rise.
        stiffness = np.ones(len(self.roots) // self._size) / alpha
        ratio, diagonal = (1 - beta) * stiffness, stiffness.copy()
        diagonal[1:] += ((1 - beta) * ratio + self._mass[self._kinds] - loss)[:-1]
        *factors, _ = dpttrf(diagonal, -ratio[:-1], overwrite_d=True, overwrite_e=True)

        def solve(g: np.ndarray) -> np.ndarray:
            fall, rise = _times(links, self._by_cell(g))
            right = stiffness * fall
            right[1:] -= (ratio * fall + rise)[:-1]
            before = dpttrs(*factors, right, overwrite_b=True)[0]
            q = np.append(before[1:], 0.0)
            v = _times(inverse, self._by_cell(g))
            v -= _times(links.swapaxes(0, 1), np.array([stiffness * (fall - before) + ratio * q, q]))
            return v.T.ravel()

        return solve


def _times(matrices: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Each cell's matrix times its column."""
    is_shared = matrices.shape[-1] == 1
    return columns.T.dot(matrices[..., 0].T).T if is_shared else np.einsum("ijc,jc->ic", matrices, columns)
