"""The mesh of a space, and the L² distance between solutions that lie on different meshes."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from hilbertsplit.spaces.function_space import FunctionSpace
from hilbertsplit.spaces.product import Product, factors_of
from hilbertsplit.spaces.quadrature import Quadrature
from hilbertsplit.spaces.space import Space, Vector
from hilbertsplit.studies.refine.orders import GLOBAL_RULES

if TYPE_CHECKING:
    from hilbertsplit.spaces.meshes.discrepancy import Discrepancy


def meshed(space: Any) -> Any:
    """The space whose mesh is refined: in a product, the first factor that holds functions."""
    return next(
        (H for H in factors_of(space) if isinstance(H, FunctionSpace) or hasattr(H, "elements")), space
    )


def holds_functions(space: Space) -> bool:
    return isinstance(meshed(space), FunctionSpace) or hasattr(meshed(space), "elements")


def in_the_plane(space: Any) -> bool:
    """Whether it is a `MeshL2` or a `MeshH1`, or is built on one."""
    return hasattr(meshed(space), "refined")


def node_count(space: Any) -> int | None:
    """The nodes of its mesh, with those on the boundary for which H¹₀ has no unknowns."""
    H = meshed(space)
    return len(H.elements.lumped) if hasattr(H, "elements") else H.dimension


def mesh_width(space: Any) -> float | None:
    """h: the longest edge, or the widest gap between nodes, which within a panel is their mean gap."""
    H = meshed(space)
    if hasattr(H, "elements"):
        return H.elements.longest_edge
    if not isinstance(H, Quadrature) or H.rule in GLOBAL_RULES:
        return None
    edges, _ = H.pieces(H.zero())
    nodes_in_each = np.diff(np.searchsorted(H.nodes, edges))
    return float((np.diff(edges) / np.maximum(nodes_in_each, 1)).max())


def length(space: Space, x: Vector) -> float:
    """The L² norm of a function, and otherwise the space's own."""
    if isinstance(space, Product):
        return math.hypot(*(length(H, part) for H, part in zip(space.factors, x, strict=True)))
    is_l2 = isinstance(space, Quadrature) and space.is_hilbert
    return space.norm(x) if is_l2 or not holds_functions(space) else distance(space, x, 0.0)


def distance(space: Any, x: Vector, other: Any, source: Any = None) -> float:
    """From x to a number or a callable, or else to a vector of `source` (by default, of `space`)."""
    if hasattr(space, "distance"):
        return space.distance(x, other, source)
    if not holds_functions(space):
        return space.norm(x - space.element(other, "the exact solution"))
    return discrepancy(space, x, other, source).norm()


def discrepancy(space: Any, x: Vector, other: Any, source: Any) -> Discrepancy:
    """x − other on linear elements. Only those load SciPy."""
    from hilbertsplit.spaces.meshes.discrepancy import Discrepancy

    return Discrepancy(space, x, other, source)


def transferred(space: Any, x: Vector, source: Any) -> Vector:
    """The function x of `source` as a vector of `space`."""
    if hasattr(space, "transfer"):
        return space.transfer(x, source)
    from hilbertsplit.spaces.meshes.discrepancy import at_times

    times = None if space.period is None else space.times
    values = source.elements.probe(space.elements.points, extend=True) @ at_times(source, x, times).T
    return values.T.reshape(space.shape)
