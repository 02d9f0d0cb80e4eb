"""The antiderivative on a rule with cells: a running sum, but for shares of the nodes in the last cell."""

from __future__ import annotations

from collections.abc import Iterator
from typing import cast

import numpy as np

from hilbertsplit.operators.linear.volterra import Volterra
from hilbertsplit.operators.operator import LinearOperator
from hilbertsplit.spaces.quadrature import Quadrature
from hilbertsplit.spaces.rules.panels import Panels
from hilbertsplit.spaces.rules.trapezoid import Trapezoid


def is_antiderivative(T: LinearOperator) -> bool:
    """Whether T is the plain antiderivative on a rule with cells, at their nodes or at their edges."""
    return type(T) is Volterra and T._kernel is None and isinstance(T.domain.unweighted, Panels | Trapezoid)


def rule_of(T: LinearOperator) -> Quadrature:
    """That of such an antiderivative, without the weight that its space may have."""
    return cast(Quadrature, cast(Volterra, T).domain.unweighted)


def running_sum(terms: np.ndarray) -> np.ndarray:
    """A plain sum of equal terms drifts by n roundings. So their leading digits are summed apart, exactly."""
    shift = 2 * np.abs(terms).sum()
    leading = (terms + shift) - shift
    return np.cumsum(leading) + np.cumsum(terms - leading)


def broken_line(t: np.ndarray, starts: np.ndarray, knots: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """`np.interp`, but faster, given where in t the piece after each knot but the first starts."""
    counts = np.append(starts, len(t)) - np.append(0, starts)
    line = t - np.repeat(knots, counts)
    line *= np.repeat(np.append(np.diff(heights) / np.diff(knots), 0.0), counts)
    line += np.repeat(heights, counts)
    return line


def shares(rule: Quadrature) -> Iterator[tuple[slice, np.ndarray]]:
    """The nodes of each run of like cells, with a table for all those cells or with one for each.

    Entry (j, i) is the share of the weight of a cell's node i that the antiderivative has at its node j.
    """
    if isinstance(rule, Panels):
        for panel, _, nodes in rule._blocks:
            yield nodes, panel.integration / panel.weights
    else:
        left_halves = np.diff(rule.nodes, prepend=rule.nodes[0]) / 2
        yield slice(None), (left_halves / rule.weights)[:, None, None]


def in_each_cell(table: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The table times each cell's values, with a row for each cell."""
    return np.einsum("...ji,...i->...j", table, values.reshape(-1, table.shape[-1]))


def integral_to_nodes(rule: Quadrature, x: np.ndarray | float) -> np.ndarray:
    """The rule's antiderivative of x, without drift."""
    masses = rule.weights * x
    total = running_sum(masses)
    for nodes, table in shares(rule):
        total[nodes] += in_each_cell(table - np.tri(table.shape[-1]), masses[nodes]).ravel()
    return total


def integral_to_edges(rule: Quadrature, x: np.ndarray | float) -> np.ndarray:
    """The same at the edges of the cells of `midpoint` or `panels`."""
    return np.append(0.0, running_sum(rule.weights * x))[np.searchsorted(rule.nodes, rule.edges)]
