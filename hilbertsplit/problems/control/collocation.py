"""x′ = Ax + Bu by collocation at the nodes of a rule, which is to say x = x(a) + ∫(Ax + Bu) in that rule.

On Gauss nodes this is the Gauss Runge–Kutta method, whose adjoint is of the same order. Each cell is solved
for its own nodes once, and what is left is a recurrence between the states at the edges of the cells.
Solvers that keep the states as unknowns get the equations as they stand, since a cell may itself be unstable.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dtbtrs

from hilbertsplit.numerics.lanczos import largest_eigenvalue_bound
from hilbertsplit.operators.linear.state_form import StateForm
from hilbertsplit.operators.operator import LinearOperator
from hilbertsplit.spaces.product import Parts, Product
from hilbertsplit.spaces.rules.reference_panel import reference_panel
from hilbertsplit.spaces.space import Space, Vector
from hilbertsplit.support.errors import InputError
from hilbertsplit.support.validation import whole

MOST_ENTRIES = 50_000_000
MOST_IN_A_CELL = 4096
_ENTRIES_AT_A_TIME = 1_000_000


class _Cells(NamedTuple):
    """Cells with equally many nodes, and their rule on [0, 1]."""

    numbers: np.ndarray
    nodes: np.ndarray
    integration: np.ndarray
    weights: np.ndarray


class Equations(NamedTuple):
    """Es = Fu + g, where s holds for each state its values at the nodes and then those at the edges."""

    E: Any
    F: Any
    g: np.ndarray
    #: The matrices that pick from s the states at the nodes, and x(b).
    nodes: Any
    end: Any


def require_room(rule: Any, states: int, controls: int) -> None:
    points = -(-rule.n // (len(rule.edges) - 1))
    name = "the number of states times that of nodes in a cell (the panels rule has 8)"
    whole(points * states, name, most=MOST_IN_A_CELL)
    entries = rule.n * states * (points * controls + states)
    whole(entries, "the number of entries in the map from controls to states", most=MOST_ENTRIES)


def _cells(rule: Any, states: int) -> Iterator[_Cells]:
    count = len(rule.edges) - 1
    if rule.rule == "trapezoid":
        index = np.arange(count)
        groups = [_Cells(index, index[:, None] + [0, 1], np.array([[0, 0], [0.5, 0.5]]), np.full(2, 0.5))]
    else:
        points, larger = divmod(rule.n, count)
        groups = []
        for index, size in ((np.arange(larger), points + 1), (np.arange(larger, count), points)):
            if index.size:
                first, panel = points * index + np.minimum(index, larger), reference_panel(size)
                groups.append(
                    _Cells(index, first[:, None] + np.arange(size), panel.integration, panel.weights)
                )
    for group in groups:
        stride = max(1, _ENTRIES_AT_A_TIME // (states * len(group.weights)) ** 2)
        for start in range(0, len(group.numbers), stride):
            part = slice(start, start + stride)
            yield group._replace(numbers=group.numbers[part], nodes=group.nodes[part])


class Collocation:
    """The states at the nodes are Du + Ys, and those at the edges solve Es = Fu, with x(a) added on top.

    Controls and states at the nodes are laid out a component after another, and s an edge after another.
    """

    def __init__(self, rule: Any, A: np.ndarray, B: np.ndarray) -> None:
        n, d, m = B.shape
        self.states, size = d, d * len(rule.edges)
        self._plant = rule, A, B
        #: The most by which a state is amplified within one cell. Solving a cell loses that many digits.
        self.cell_growth = 1.0
        parts: dict[str, list[Any]] = {name: [] for name in "DYEF"}
        for cells in _cells(rule, d):
            with np.errstate(all="ignore"):
                within, across = _responses(cells, np.diff(rule.edges)[cells.numbers], A, B)
            own = np.einsum("cikk->cik", within[:, :, :d].reshape(len(within), -1, d, d))
            self.cell_growth = max(self.cell_growth, float(np.abs(own).max()))
            inputs = (cells.nodes[:, :, None] + n * np.arange(m)).reshape(len(cells.numbers), -1)
            outputs = (cells.nodes[:, :, None] + n * np.arange(d)).reshape(len(cells.numbers), -1)
            if rule.rule == "trapezoid":  # a node belongs to the cell that ends at it
                within[cells.numbers > 0, :d] = 0.0
            edge = d * cells.numbers[:, None] + np.arange(d)
            parts["Y"].append(_entries(within[:, :, :d], outputs, edge))
            parts["D"].append(_entries(within[:, :, d:], outputs, inputs))
            parts["E"].append(_entries(-across[:, :, :d], edge + d, edge))
            parts["F"].append(_entries(across[:, :, d:], edge + d, inputs))
        shapes = {"D": (n * d, n * m), "Y": (n * d, size), "E": (size, size), "F": (size, n * m)}
        D, Y, steps, F = (_assembled(parts[name], shapes[name]) for name in "DYEF")
        self._band, below = np.zeros((2 * d, size), order="F"), steps.tocoo()
        self._band[below.row - below.col, below.col] = below.data
        self.at_nodes = StateForm(D, Y, sparse.eye_array(size, format="csr") + steps, F)
        last = sparse.eye_array(d, size, k=size - d, format="csr")
        self.at_end = self.at_nodes._replace(D=sparse.csr_array((d, n * m)), Y=last)
        if not np.abs(self.free(np.ones(d))).max() < 1e150:
            raise InputError("the states grow beyond the range of double precision; shorten the interval")

    def solve(self, right: np.ndarray, transposed: bool = False) -> np.ndarray:
        """E⁻¹ or its transpose, which is one sweep over the edges."""
        return dtbtrs(self._band, right[:, None], "L", "T" if transposed else "N", "U")[0][:, 0]

    def free(self, start: np.ndarray) -> np.ndarray:
        """The states at the edges without control."""
        return self.solve(np.append(start, np.zeros(self._band.shape[1] - self.states)))

    def simulate(self, u: np.ndarray, start: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The states at the nodes, and x(b)."""
        D, Y, _, F = self.at_nodes
        edges = self.solve(F @ u) + self.free(start)
        return D @ u + Y @ edges, edges[-self.states :]

    @cached_property
    def growth(self) -> float:
        """Roughly the most by which a disturbance of a state is amplified in that state, in any units."""
        d, edges = self.states, self._band.shape[1] // self.states
        kicks = np.random.default_rng(0).choice([-1.0, 1.0], (edges, 1)) / math.sqrt(edges)
        responses = dtbtrs(self._band, np.kron(kicks, np.eye(d)), "L", "N", "U")[0].reshape(edges, d, d)
        return max(self.cell_growth, float(np.abs(np.einsum("ekk->ek", responses)).max()))

    def equations(self, start: np.ndarray) -> Equations:
        """The collocation with nothing eliminated."""
        (rule, A, B), d = self._plant, self.states
        n, size = rule.n, rule.n + len(rule.edges)
        # Each value is that at the left edge of its cell, plus an integral of the slopes at the cell's nodes.
        lefts, integrals = [], []
        for cells in _cells(rule, d):
            first = int(rule.rule == "trapezoid")  # a node belongs to the cell that ends at it
            rows = np.column_stack((cells.nodes[:, first:], n + cells.numbers + 1))
            weights = np.vstack((cells.integration[first:], cells.weights))
            widths = np.diff(rule.edges)[cells.numbers, None, None]
            lefts.append(_entries(np.ones((*rows.shape, 1)), rows, n + cells.numbers[:, None]))
            integrals.append(_entries(widths * weights, rows, cells.nodes))
        left, integral = _assembled(lefts, (size, size)), _assembled(integrals, (size, n))

        def each(matrix: Any) -> Any:
            return sparse.kron(sparse.eye_array(d), matrix, "csr")

        nodes, end = each(sparse.eye_array(n, size)), each(sparse.eye_array(1, size, k=size - 1))
        E = each(sparse.eye_array(size) - left) - each(integral) @ _at_each_node(A) @ nodes
        return Equations(
            E, each(integral) @ _at_each_node(B), np.kron(start, 1 - left.sum(axis=1)), nodes, end
        )


def _at_each_node(M: np.ndarray) -> Any:
    """The product with a matrix for each node, on functions that are laid out a component after another."""
    n, rows, columns = M.shape
    places = (np.arange(n)[:, None] + n * np.arange(count) for count in (rows, columns))
    return _assembled([_entries(M, *places)], (n * rows, n * columns))


def _responses(cells: _Cells, widths: np.ndarray, A: np.ndarray, B: np.ndarray) -> tuple[np.ndarray, ...]:
    """For each cell, the matrices from its first state and its controls to its nodes, and to its end."""
    (count, points), d = cells.nodes.shape, A.shape[1]
    # Integrals of Ax and Bu up to each node and, in the last d rows, over the whole cell.
    rows = np.vstack((cells.integration, cells.weights))
    drift, push = (
        np.einsum("ij,cjkl->cikjl", rows, widths[:, None, None, None] * M[cells.nodes]).reshape(
            count, (points + 1) * d, -1
        )
        for M in (A, B)
    )
    given = np.concatenate((np.tile(np.eye(d), (count, points + 1, 1)), push), axis=2)
    try:
        within = np.linalg.solve(np.eye(points * d) - drift[:, :-d], given[:, :-d])
    except np.linalg.LinAlgError:
        raise InputError(
            "the cells are too wide for these dynamics, whose step is singular; raise n"
        ) from None
    return within, given[:, -d:] + drift[:, -d:] @ within


def _entries(blocks: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> list[np.ndarray]:
    kept = blocks != 0
    return [array[kept] for array in np.broadcast_arrays(blocks, rows[:, :, None], columns[:, None, :])]


def _assembled(entries: list[Any], shape: tuple[int, int]) -> Any:
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    return sparse.csr_array((values, (rows, columns)), shape)


class ControlToState(LinearOperator):
    """u ↦ the states that start from 0, as the `form` of the collocation reads them off."""

    def __init__(self, H: Space, codomain: Space, collocation: Collocation, form: StateForm) -> None:
        super().__init__(H, codomain)
        self._collocation, self._form = collocation, form
        self._transposes = form.D.T, form.Y.T, form.F.T

    def from_edges(self, states: np.ndarray) -> Vector:
        """The image of states at the edges, with no control."""
        return vector(self.codomain, self._form.Y @ states)

    def _apply(self, x: Vector) -> Vector:
        (D, Y, _, F), u = self._form, flat(x)
        return vector(self.codomain, D @ u + Y @ self._collocation.solve(F @ u))

    def _adjoint(self, y: Vector) -> Vector:
        (D, Y, F), v = self._transposes, flat(_by_factor("gram", self.codomain, y))
        partials = D @ v + F @ self._collocation.solve(Y @ v, transposed=True)
        return _by_factor("gram_solve", self.domain, vector(self.domain, partials))

    def _norm(self) -> float:
        unit = self._collocation.growth  # the squares of an unstable plant's states would overflow
        return unit * math.sqrt(
            largest_eigenvalue_bound(self.domain, lambda x: self.adjoint(self(x) / unit) / unit)
        )

    def _state_form(self, room: int) -> StateForm | None:
        return self._form if sum(matrix.nnz for matrix in self._form) <= room else None


def flat(x: Vector) -> np.ndarray:
    return np.concatenate(x.parts) if isinstance(x, Parts) else x


def vector(H: Space, values: np.ndarray) -> Vector:
    return Parts(values.reshape(len(H.factors), -1)) if isinstance(H, Product) else values


def _by_factor(method: str, H: Space, x: Vector) -> Vector:
    if isinstance(H, Product):
        return Parts([getattr(G, method)(part) for G, part in zip(H.factors, x, strict=True)])
    return getattr(H, method)(x)
