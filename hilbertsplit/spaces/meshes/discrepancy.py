"""The difference between a function on linear elements and any other, and its norms."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from hilbertsplit.spaces.meshes.elements import Elements, field
from hilbertsplit.spaces.rules.gauss_legendre import composite_rule
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.validation import finite_array

_POINTS = 3
# The step of a central difference, as a share of the cell. Its error is then 1e-8 of that of linear elements.
_STEP = 1e-4


class Discrepancy:
    """x − other on linear elements, perhaps in time. It is sampled on the finer of the two meshes.

    Samples have a row for each time, or a single row.
    """

    def __init__(self, space: Any, x: Vector, other: Any, source: Any) -> None:
        self._function = other if callable(other) or isinstance(other, str) else None
        parts = [(space, x)]
        if self._function is None:
            source = source or space
            parts.append((source, -source.element(other, "the exact solution")))
        meshes = [H.elements for H, _ in parts]
        if meshes[0].triangles is None:
            self._mesh = Elements(np.unique(np.concatenate([mesh.points[0] for mesh in meshes])))
        else:
            self._mesh = max(meshes, key=lambda mesh: len(mesh.sizes))
        #: The quadrature rule in time.
        self._times, self._spans = None, np.ones(1)
        #: The times at which a maximum is sought.
        self._instants = None
        if period := getattr(space, "period", None):
            steps = np.unique([period, *np.concatenate([H.times for H, _ in parts])])
            self._times, self._spans = composite_rule(steps, _POINTS)
            self._instants = np.append(steps, steps[1:] - np.diff(steps) / 2)
        self._parts = parts

    def norm(self, order: int = _POINTS) -> float:
        """The L² norm, by `Elements.quadrature` of that order."""
        squares = (
            self._spans @ self._values(corners, shares, self._times) ** 2 @ weights.ravel()
            for corners, shares, _, weights in self._mesh.quadrature(order)
        )
        return math.sqrt(sum(squares))

    def largest(self, parts: int) -> float:
        """The largest size on a grid that cuts each edge into so many parts, and each time step in two."""
        grid = np.array(list(product(range(parts + 1), repeat=len(self._mesh.cells))))
        shares = grid[grid.sum(axis=1) == parts].T / parts
        blocks = (corners for corners, *_ in self._mesh.quadrature(_POINTS))
        return max(float(np.abs(self._values(corners, shares, self._instants)).max()) for corners in blocks)

    def gradient_norm(self) -> float:
        """The L² norm of the gradient in space."""
        total, first = 0.0, 0
        for _, _, places, weights in self._mesh.quadrature(_POINTS):
            cells = np.repeat(first + np.arange(len(weights)), weights.shape[1])
            first += len(weights)
            for slopes in self._gradient(places.reshape(len(places), -1), cells):
                total += self._spans @ slopes**2 @ weights.ravel()
        return math.sqrt(total)

    def _values(self, corners: np.ndarray, shares: np.ndarray, times: np.ndarray | None) -> np.ndarray:
        places = (self._mesh.points[:, corners.T] @ shares).reshape(len(self._mesh.points), -1)
        total: Any = 0.0 if self._function is None else -self._formula(places, times)
        for H, u in self._parts:
            rows = at_times(H, u, times)
            if H.elements is self._mesh:
                total = total + (rows[:, corners.T] @ shares).reshape(len(rows), -1)
            else:
                total = total + (H.elements.probe(places, extend=True) @ rows.T).T
        return total

    def _gradient(self, places: np.ndarray, cells: np.ndarray) -> Iterator[np.ndarray]:
        """Each partial derivative at `places`, which lie in these cells of the finer mesh."""
        homes = [
            cells if H.elements is self._mesh else H.elements.locate(places, True)[0] for H, _ in self._parts
        ]
        for axis, direction in enumerate(np.eye(len(places))):
            slopes: Any = sum(
                (H.elements.gradient[axis][home] @ at_times(H, u, self._times).T).T
                for (H, u), home in zip(self._parts, homes, strict=True)
            )
            if self._function is not None:
                # The hat functions' slopes sum in size to two over the cell's extent along the axis.
                step = _STEP / abs(self._mesh.gradient[axis][cells]).sum(axis=1)
                ahead, behind = (
                    self._formula(places + np.outer(direction, s), self._times) for s in (step, -step)
                )
                slopes = slopes - (ahead - behind) / (2 * step)
            yield slopes

    def _formula(self, places: np.ndarray, times: np.ndarray | None) -> Any:
        named = dict(zip(self._mesh.names, places, strict=True))
        named |= {} if times is None else {"t": times[:, None]}
        coordinates = dict(zip(named, np.broadcast_arrays(*named.values()), strict=True))
        return finite_array(field(self._function, coordinates, "the exact solution"), "the exact solution")


def at_times(space: Any, u: Vector, times: np.ndarray | None) -> np.ndarray:
    """The values at all the nodes, with a row for each time or a single row."""
    rows = np.atleast_2d(space._at_all_nodes(u))
    if times is None:
        return rows
    step, share = np.divmod(times / space.times[1], 1)
    before, after = (rows[(step.astype(int) + k) % len(rows)] for k in (0, 1))
    return before + share[:, None] * (after - before)
