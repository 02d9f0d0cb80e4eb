"""The faces of total-variation differentiation: least squares in the hat functions between the jumps of x."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.linalg import solveh_banded

from hilbertsplit.numerics.least_distance import EPS
from hilbertsplit.operators.operator import LinearOperator
from hilbertsplit.solvers.peak_exchange.cells import broken_line, integral_to_nodes, running_sum, shares
from hilbertsplit.spaces.quadrature import Quadrature

# Relative to the values, which come from two running sums.
_ROUNDING = 64 * EPS


class Hats:
    """The values are the running sums of the derivative of ½‖Tx − data‖², and the multipliers are x's falls.

    x is constant between contacts, of which the last node must be one. So Tx is a broken line from 0, and the
    unknowns are its corners.
    """

    def __init__(self, T: LinearOperator, rule: Quadrature, weights: np.ndarray, data: np.ndarray) -> None:
        self._T = T
        self._data = data
        self._weights = weights
        self._weighted_data = weights * data
        #: A jump after a node lies at that node's end. Both are measured from the start of the interval.
        self._ends = running_sum(rule.weights)
        self._nodes = integral_to_nodes(rule, 1.0)
        #: What the largest datum adds to the values over one cell. Its rounding blurs them, however small.
        self._least_value = np.abs(self._weighted_data * rule.weights).max()

    def solve(self, contacts: np.ndarray, heights: np.ndarray) -> np.ndarray:
        if self._nodes[0] == 0 and len(contacts) == len(self._nodes):
            raise np.linalg.LinAlgError("the trapezoid rule's antiderivative of a sawtooth is 0")
        self._contacts = contacts
        self._heights = heights
        self._knots = np.append(0.0, self._ends[contacts])
        lengths = np.diff(self._knots)
        counts = np.diff(contacts, prepend=-1)
        bands, loads = self._normal_equations(
            self._nodes - np.repeat(self._knots[:-1], counts), lengths, counts
        )
        loads -= np.diff(np.diff(heights, prepend=0.0) / lengths, append=0.0)
        self._corners = solveh_banded(bands[: len(loads)], loads, lower=True, check_finite=False)
        return -np.diff(np.diff(self._corners, prepend=0.0) / lengths, append=0.0)

    def values(self) -> tuple[np.ndarray, float]:
        values = np.cumsum(self._weights * self._T.adjoint(self._image() - self._data))
        drift = np.append(0.0, values[self._contacts] - self._heights)
        values -= broken_line(self._ends, self._contacts, self._knots, drift)
        return values, _ROUNDING * (np.abs(values).max() + self._least_value)

    def _normal_equations(
        self, offsets: np.ndarray, lengths: np.ndarray, counts: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The bands of the matrix and the right side, from the offset of each node in its piece."""
        starts = np.cumsum(counts) - counts
        weighted = self._weights * offsets
        mass = np.add.reduceat(self._weights, starts)
        first = np.add.reduceat(weighted, starts) / lengths
        second = np.add.reduceat(weighted * offsets, starts) / lengths**2
        rising = np.add.reduceat(weighted * self._data, starts) / lengths
        falling = np.add.reduceat(self._weighted_data, starts) - rising
        diagonal = second + np.append((mass - 2 * first + second)[1:], 0.0)
        beside = np.append((first - second)[1:], 0.0)
        return np.array([diagonal, beside]), rising + np.append(falling[1:], 0.0)

    def _image(self) -> np.ndarray:
        return broken_line(self._nodes, self._contacts + 1, self._knots, np.append(0.0, self._corners))


class PanelHats(Hats):
    """On panels of several nodes, the antiderivative of a jump ripples about the broken line in its panel."""

    def __init__(self, T: LinearOperator, rule: Quadrature, weights: np.ndarray, data: np.ndarray) -> None:
        super().__init__(T, rule, weights, data)
        blocks = []
        for nodes, table in shares(rule):
            by_panel = rule.weights[nodes].reshape(-1, len(table))
            widths = by_panel.sum(axis=1)
            unit_weights = by_panel[0] / widths[0]
            before = np.cumsum(table * unit_weights, axis=1)
            ripple = before[:, -1:] - before - np.maximum(before[:, -1:] - np.cumsum(unit_weights), 0.0)
            blocks.append(sparse.kron(sparse.diags_array(widths), ripple, "coo"))
        #: Column k is the ripple of a unit rise after node k.
        self._ripples = sparse.block_diag(blocks, "csc")

    def _normal_equations(
        self, offsets: np.ndarray, lengths: np.ndarray, counts: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        n, m = len(offsets), len(lengths)
        pieces = np.repeat(np.arange(m), counts)
        rising = offsets / lengths[pieces]
        entries = np.column_stack((1 - rising, rising)).ravel()
        columns = np.column_stack((pieces, pieces + 1)).ravel()
        hats = sparse.csr_array((entries, columns, 2 * np.arange(n + 1)), (n, m + 1))[:, 1:]
        steps = sparse.eye_array(m) - sparse.eye_array(m, k=-1)
        rises = -steps.T @ sparse.diags_array(1 / lengths) @ steps
        self._basis = hats + self._ripples[:, self._contacts] @ rises
        matrix = sparse.tril(self._basis.T @ (sparse.diags_array(self._weights) @ self._basis))
        bands = np.zeros(((matrix.row - matrix.col).max() + 1, m))
        bands[matrix.row - matrix.col, matrix.col] = matrix.data
        return bands, self._weighted_data @ self._basis

    def _image(self) -> np.ndarray:
        return self._basis @ self._corners
