"""Continuous piecewise linear functions on an interval or on triangles, and their matrices."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from hilbertsplit.spaces.meshes.locator import Locator
from hilbertsplit.spaces.meshes.triangles import (
    areas_and_slopes,
    boundary_edges,
    checked_cells,
    sides,
    warn_of_seam,
)
from hilbertsplit.spaces.rules.gauss_legendre import gauss_legendre
from hilbertsplit.support.errors import InputError, missing_extra
from hilbertsplit.support.validation import finite_array, whole
from hilbertsplit.support.vectorised import at_all_points

MOST_NODES = 2_000_000
# An entry of the stiffness matrix that is a smaller share of the diagonal is rounding.
_UNCOUPLED = 1e-14
_ADVICE = {
    "MeshQuad": "; split quadrilaterals with mesh.to_meshtri()",
    **dict.fromkeys(
        ("MeshTet", "MeshHex", "MeshWedge"),
        "; in three dimensions, assemble the Gram matrix G yourself and use GramSpace(G)",
    ),
}


def scikit_fem() -> Any:
    try:
        import skfem
    except ImportError:
        raise missing_extra("a mesh in the plane", "fem") from None
    return skfem


class Elements:
    """A mesh, given by `points` (a row for each coordinate) and, in the plane, `triangles` (three rows).

    Attributes:
        cells: The nodes of each cell, a column to a cell.
        sizes: The length or area of each cell.
        gradient: For each coordinate, the matrix from nodal values to that derivative on each cell.
        lumped: The integral of each node's hat function.
        boundary: Its integral over the boundary.
    """

    def __init__(self, points: Any, triangles: Any = None) -> None:
        self.points = np.atleast_2d(finite_array(points, "the mesh's points"))
        self.names = ("x",) if triangles is None else ("x", "y")
        if self.points.shape[:-1] != (len(self.names),):
            raise InputError(f"the mesh's points have shape {self.points.shape}; give a row a coordinate")
        slopes = self._line() if triangles is None else self._plane(triangles)
        corners, count = self.cells.shape
        places = (np.tile(np.arange(count), corners), self.cells.ravel())
        shape = (count, self.points.shape[1])
        self.gradient = [sparse.csr_array((slope.ravel(), places), shape) for slope in slopes]
        self._incidence = sparse.csr_array((np.ones(self.cells.size), places), shape)
        self.lumped = self.sizes @ self._incidence / corners
        if not (self.lumped > 0).all():
            raise InputError("a node of the mesh belongs to no cell; call mesh.remove_unused_nodes()")

    @classmethod
    def of_mesh(cls, mesh: Any) -> Elements:
        """From a scikit-fem mesh, the pair of its points and triangles, or a space on it."""
        if isinstance(elements := getattr(mesh, "elements", None), Elements):
            return elements
        if isinstance(mesh, tuple | list) and len(mesh) == 2:
            return cls(*mesh)
        kind = next((c.__name__ for c in type(mesh).__mro__ if c.__module__.startswith("skfem")), None)
        if kind == "MeshTri2":  # linear elements see only the corners
            return cls(mesh.p[:, : mesh.t.max() + 1], mesh.t)
        if kind == "MeshLine1":
            return cls(np.sort(mesh.p[0]))
        if kind != "MeshTri1":
            advice = _ADVICE.get(str(kind).rstrip("12"), "")
            raise InputError(
                f"the mesh must be a scikit-fem MeshTri or MeshLine, not {type(mesh).__name__}{advice}"
            )
        return cls(mesh.p, mesh.t)

    def _line(self) -> np.ndarray:
        self.sizes, nodes = np.diff(self.points[0]), np.arange(self.points.shape[1])
        if not (self.sizes.size and (self.sizes > 0).all()):
            raise InputError("a mesh on an interval needs at least two nodes, in increasing order")
        self.cells = np.array([nodes[:-1], nodes[1:]])
        self.boundary = np.isin(nodes, nodes[[0, -1]]).astype(float)
        return np.array([[-1 / self.sizes, 1 / self.sizes]])

    def _plane(self, triangles: Any) -> np.ndarray:
        self.cells = checked_cells(
            triangles, whole(self.points.shape[1], "the number of nodes", most=MOST_NODES)
        )
        areas, slopes = areas_and_slopes(self.points, self.cells)
        self.sizes = np.abs(areas)
        ends = boundary_edges(self.points, self.cells, areas)
        lengths = np.hypot(*(self.points[:, ends[0]] - self.points[:, ends[1]]))
        self.boundary = np.bincount(ends.ravel(), np.tile(lengths / 2, 2), self.points.shape[1])
        warn_of_seam(self.points, ends, self.sizes.min())
        self._locator = Locator(self.points, self.cells)
        return slopes

    @property
    def identity(self) -> tuple[bytes, bytes]:
        return self.points.tobytes(), self.cells.tobytes()

    @property
    def longest_edge(self) -> float:
        lengths = self.sizes if self.triangles is None else np.hypot(*sides(self.points, self.cells))
        return float(lengths.max())

    @property
    def triangles(self) -> np.ndarray | None:
        return self.cells if len(self.names) == 2 else None

    @property
    def centres(self) -> np.ndarray:
        return self.points[:, self.cells].mean(axis=1)

    def mass(self) -> Any:
        """The exact Gram matrix of L²."""
        corners = len(self.cells)
        pairs = self._incidence.T @ sparse.diags_array(self.sizes / corners) @ self._incidence
        return (pairs + sparse.diags_array(self.lumped)) / (corners + 1)

    def stiffness(self) -> Any:
        """The matrix of ∫∇u·∇v."""
        return sum(D.T @ sparse.diags_array(self.sizes) @ D for D in self.gradient)

    def interior(self) -> np.ndarray:
        """The nodes that are not on the boundary, of which there must be some."""
        nodes = np.flatnonzero(self.boundary == 0)
        if not nodes.size:
            advice = "use more nodes" if self.triangles is None else "use mesh.refined()"
            raise InputError(f"every node of the mesh lies on its boundary, where the value is 0; {advice}")
        return nodes

    def interior_stiffness(self) -> Any:
        """The matrix of ∫∇u·∇v for functions that vanish on the boundary."""
        inside = self.interior()
        K = self.stiffness().tocsr()[inside][:, inside].tocoo()
        # An edge that faces two right angles couples nothing, and its rounding would only fill the factors.
        diagonal = K.diagonal()
        K.data[np.abs(K.data) < _UNCOUPLED * np.minimum(diagonal[K.row], diagonal[K.col])] = 0.0
        K.eliminate_zeros()
        return K.tocsr()

    def l2_norm(self, u: np.ndarray) -> float:
        """The exact norm in L², as `mass` gives it."""
        corners = len(self.cells)
        return math.sqrt(
            (self.sizes @ (self._incidence @ u) ** 2 / corners + self.lumped @ u**2) / (corners + 1)
        )

    def quadrature(self, order: int) -> Iterator[tuple[np.ndarray, ...]]:
        """A rule of degree 2·order − 2 on the cells, a block of them at a time.

        A block has its corners, the hat functions' values by corner and point, the places by coordinate,
        cell and point, and the weights by cell and point.
        """
        nodes, weights = gauss_legendre(order)
        if self.triangles is None:
            shares = np.array([1 - nodes, nodes])
        else:
            # The square's rule, with one side collapsed to a corner of the triangle.
            u, v = np.repeat(nodes, order), np.tile(nodes, order)
            shares = np.array([1 - u, u * (1 - v), u * v])
            weights = 2 * u * np.outer(weights, weights).ravel()
        for start in range(0, len(self.sizes), stride := 100_000 // order**2):
            corners, sizes = self.cells[:, start : start + stride], self.sizes[start : start + stride]
            yield corners, shares, self.points[:, corners.T] @ shares, np.outer(sizes, weights)

    def locate(self, places: np.ndarray, extend: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each place a cell, the barycentric coordinates in it, and whether the place is outside."""
        if self.triangles is not None:
            return self._locator(places, extend)
        nodes, x = self.points[0], places[0]
        found = np.clip(np.searchsorted(nodes, x, side="right") - 1, 0, len(self.sizes) - 1)
        share = (x - nodes[found]) / self.sizes[found]
        return found, np.array([1 - share, share]), (x < nodes[0]) | (x > nodes[-1])

    def probe(self, places: np.ndarray, extend: bool = False) -> Any:
        """The matrix from nodal values to the values at `places`, which has a row for each coordinate.

        With `extend`, a place outside the mesh gets the linear continuation from a cell close by.
        """
        found, shares, outside = self.locate(places, extend)
        if outside.any() and not extend:
            point = ", ".join(f"{value:.12g}" for value in places[:, outside.argmax()])
            raise InputError(f"the point ({point}) lies outside the mesh; choose points inside")
        entries = (shares.T.ravel(), self.cells[:, found].T.ravel(), len(shares) * np.arange(len(found) + 1))
        return sparse.csr_array(entries, (len(found), self.points.shape[1]))


def field(data: Any, coordinates: dict[str, np.ndarray], name: str) -> Any:
    """The values of a formula or a function at these coordinates. Other data come back as they are."""
    if isinstance(data, str):
        from hilbertsplit.formula import Formula

        data = Formula(data, tuple(coordinates))
    if not callable(data):
        return data
    with np.errstate(all="ignore"):
        try:
            return at_all_points(data, *coordinates.values())
        except InputError:
            raise
        except (TypeError, ValueError):
            try:
                return np.vectorize(data, otypes=[object])(*coordinates.values())
            except (ArithmeticError, TypeError, ValueError) as error:
                arguments = ", ".join(coordinates)
                raise InputError(
                    f"{name} cannot be evaluated as a function of {arguments}: {error}"
                ) from error
