"""What the spaces of linear elements on triangles share, whatever their inner product."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.meshes.discrepancy import Discrepancy
from hilbertsplit.spaces.meshes.elements import MOST_NODES, Elements, field, scikit_fem
from hilbertsplit.support.errors import InputError, UnsupportedError
from hilbertsplit.support.validation import finite_array, real, real_array, whole


class PlaneSpace(ArraySpace):
    """A vector holds the values at the mesh's nodes, and is linear on each triangle."""

    elements: Elements
    #: The nodes whose values a vector holds. At the others its function is 0.
    _free: slice | np.ndarray = slice(None)

    @cached_property
    def mesh(self) -> Any:
        """The scikit-fem `MeshTri`."""
        return scikit_fem().MeshTri(self.elements.points, self.elements.cells)

    @property
    def h(self) -> float:
        """The length of the longest edge."""
        return self.elements.longest_edge

    def coordinates(self) -> dict[str, np.ndarray]:
        """x and y at each node."""
        return dict(zip("xy", self.elements.points[:, self._free], strict=True))

    def element(self, data: Any, name: str = "the vector") -> np.ndarray:
        """A vector from a number, the values at the nodes, or a callable or a formula in x and y."""
        if callable(data) or isinstance(data, str):
            return _sample(data, self.elements.points[:, self._free], name)
        return super().element(data, name)

    def evaluate(self, u: Any, x: Any, y: Any) -> Any:
        """The values of u at the points (x, y), in their shape."""
        x, y = finite_array(x, "x"), finite_array(y, "y")
        try:
            places = np.array(np.broadcast_arrays(x, y))
        except ValueError:
            raise InputError(f"x has shape {x.shape} and y {y.shape}; give a y for each x") from None
        values = self.elements.probe(places.reshape(2, -1)) @ self._at_all_nodes(self.accept(u))
        return values.reshape(places.shape[1:])[()]

    def function(self, u: Any) -> Callable[[Any, Any], Any]:
        """u as a callable of x and y."""
        vector = self.accept(u)
        return lambda x, y: self.evaluate(vector, x, y)

    def transfer(self, u: Any, source: PlaneSpace) -> np.ndarray:
        """The vector u of `source`, interpolated into this space, and continued linearly beyond its mesh."""
        probe = _plane(source).elements.probe(self.elements.points[:, self._free], extend=True)
        return probe @ source._at_all_nodes(source.accept(u))

    def distance(self, u: Any, other: Any, source: PlaneSpace | None = None) -> float:
        """The L² distance between functions, so that error between the nodes counts too.

        `other` is a number, formula or callable of x and y, or else a vector of `source`, by default this
        space. Two meshes are compared on the finer one, which is exact if it refines the other.
        """
        u = self.accept(u)
        if source is None and (callable(other) or isinstance(other, str)):
            blocks = self._misfits(self._at_all_nodes(u), other)
            return math.sqrt(sum(float((weights * misfit**2).sum()) for *_, weights, misfit in blocks))
        if source is None and np.ndim(other) == 0:  # a constant, which need not lie in H¹₀
            return self.elements.l2_norm(self._at_all_nodes(u) - real(other, "the number compared with"))
        source = self if source is None else _plane(source)
        v = source.accept(other)
        if source.elements.identity == self.elements.identity:
            return self.elements.l2_norm(self._at_all_nodes(u) - source._at_all_nodes(v))
        return Discrepancy(self, u, v, source).norm(order=2)

    def _misfits(self, u: np.ndarray, f: Any) -> Iterator[tuple[np.ndarray, ...]]:
        """For each block of `Elements.quadrature`: its corners, shares and weights, and u − f there.

        u holds the values at all the nodes.
        """
        # More points on a coarse mesh, where f may be far rougher than u.
        order = int(np.clip(math.sqrt(100_000 / len(self.elements.sizes)), 3, 16))
        for corners, shares, places, weights in self.elements.quadrature(order):
            values = _sample(f, places.reshape(2, -1), "the function compared with").reshape(weights.shape)
            yield corners, shares, weights, u[corners].T @ shares - values

    def _on(self, mesh: Any) -> PlaneSpace:
        """The same kind of space on another mesh."""
        raise NotImplementedError

    def refined(self, times: int = 1) -> PlaneSpace:
        """The same kind of space, with each triangle cut into four so many times."""
        times = whole(times, "the number of refinements", 0, 30)
        triangles, rim = len(self.elements.sizes), np.count_nonzero(self.elements.boundary)
        added = (triangles * (4**times - 1) + int(rim) * (2**times - 1)) // 2
        whole(len(self.elements.lumped) + added, "the number of nodes of the refined mesh", most=MOST_NODES)
        return self._on(self.mesh.refined(times)) if times else self

    def settings(self) -> dict[str, Any]:
        """Keyword arguments with which the class builds this space again."""
        return {"mesh": [self.elements.points.tolist(), self.elements.cells.tolist()]}

    def __getstate__(self) -> dict[str, Any]:
        caches = ("mesh", "_factors", "_projector", "_slopes_and_forces")
        return {name: value for name, value in self.__dict__.items() if name not in caches}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.dimension} nodes)"


class MeshL2(PlaneSpace):
    """L² on a scikit-fem `MeshTri`, by linear elements. A vector holds the values at the nodes.

    The masses are lumped: ⟨u, v⟩ = Σ wᵢuᵢvᵢ, where wᵢ is the integral of node i's hat function. So pointwise
    sets and terms are true projections and proximal maps. `distance` integrates between the nodes too.
    """

    weights: np.ndarray

    def __init__(self, mesh: Any) -> None:
        self.elements = triangles_of(mesh, "MeshL2", 'L2(a, b, rule="trapezoid", nodes=sorted(mesh.p[0]))')
        super().__init__(self.elements.lumped.shape, self.elements.lumped)

    def _on(self, mesh: Any) -> MeshL2:
        return MeshL2(mesh)

    def _identity(self) -> tuple[Any, ...]:
        return ("MeshL2", *self.elements.identity)


def triangles_of(mesh: Any, owner: str, on_a_line: str) -> Elements:
    elements = Elements.of_mesh(mesh)
    if elements.triangles is None:
        raise UnsupportedError(f"{owner} takes triangles; on an interval, use {on_a_line}")
    return elements


def _plane(source: Any) -> PlaneSpace:
    if not isinstance(source, PlaneSpace):
        raise InputError(f"the source must be a MeshL2 or a MeshH1, not {source!r:.60}")
    return source


def _sample(f: Any, places: np.ndarray, name: str) -> np.ndarray:
    values = real_array(field(f, dict(zip("xy", places, strict=True)), name), name)
    if values.shape not in ((), places.shape[1:]):
        raise InputError(
            f"{name} gave shape {values.shape} for {places.shape[1]} points; return one value each"
        )
    values = np.full(places.shape[1], values)
    if not np.isfinite(values).all():
        x, y = places[:, np.isfinite(values).argmin()]
        raise InputError(f"{name} is NaN or infinite at ({x:.6g}, {y:.6g}); it must be finite on the mesh")
    return values
