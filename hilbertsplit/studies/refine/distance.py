"""The mesh of a space, and the distance in each norm between solutions that lie on different meshes."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from hilbertsplit.spaces.function_space import FunctionSpace, as_function, kinks_of, sample
from hilbertsplit.spaces.product import Product, factors_of
from hilbertsplit.spaces.quadrature import Quadrature
from hilbertsplit.spaces.rules.gauss_legendre import composite_rule, gauss_legendre
from hilbertsplit.spaces.space import Space, Vector
from hilbertsplit.studies.refine.orders import GLOBAL_RULES
from hilbertsplit.support.errors import unknown_name

if TYPE_CHECKING:
    from hilbertsplit.spaces.meshes.discrepancy import Discrepancy

Norm = Literal["l2", "h1", "max"]
#: What notes and figures call each norm.
NAMES = {"l2": "L²", "h1": "H¹", "max": "maximum-norm"}

# An interval is cut into at least so many parts, since the exact solution may be far rougher than the mesh.
_LEAST_PARTS = 128
# The most points on one part. Differentiating through more would only magnify rounding.
_MOST_POINTS = 24
# Samples keep this share of a cell away from its edges, so that each side of a jump is seen.
_INSET = 1e-7
# A part narrower than this share of the interval lies between two roundings of one edge.
_SLIVER = 1e-13
# The maximum on a cell of linear elements is sought on a grid that cuts each edge into so many parts.
_GRID = 6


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
    return _discrepancy(space, x, other, source).norm()


def _discrepancy(space: Any, x: Vector, other: Any, source: Any) -> Discrepancy:
    """x − other on linear elements. Only those load SciPy."""
    from hilbertsplit.spaces.meshes.discrepancy import Discrepancy

    return Discrepancy(space, x, other, source)


def checked_norm(name: Any) -> str:
    if (norm := str(name).strip().lower()) not in NAMES:
        raise unknown_name("norm", name, NAMES)
    return norm


def distance_in(norm: str, space: Any, x: Vector, other: Any, source: Any = None) -> float:
    """As `distance`, in any of the norms. That of H¹ is (∫e² + ∫|∇e|²)^½, whatever the space's own."""
    if norm == "l2":
        return distance(space, x, other, source)
    if isinstance(space, Product):
        sources = [None] * len(space.factors) if source is None else source.factors
        triples = zip(space._split(other, "the exact solution"), x, sources, strict=True)
        parts = [distance_in(norm, H, part, theirs, G) for (H, theirs), part, G in triples]
        return max(parts) if norm == "max" else math.hypot(*parts)
    if not holds_functions(space):
        difference = x - space.element(other, "the exact solution")
        return space.largest(difference) if norm == "max" else space.norm(difference)
    if isinstance(space, FunctionSpace):
        size = _on_an_interval(norm, space, x, as_function(other), source)
    else:
        between = _discrepancy(space, x, other, source)
        size = between.largest(_GRID) if norm == "max" else between.gradient_norm()
    return size if norm == "max" else math.hypot(distance(space, x, other, source), size)


def _on_an_interval(norm: str, space: FunctionSpace, x: Vector, other: Any, source: Any) -> float:
    """The maximum of |x − other|, or else the L² norm of its derivative within the cells."""
    edges, count = space.pieces(x)
    if not callable(other):
        source = source or space
        other = source.element(other, "the exact solution")
        other_edges, other_count = source.pieces(other)
        edges, count, other = np.append(edges, other_edges), max(count, other_count), source.function(other)
    a, b = space.interval
    edges = np.unique(np.concatenate((edges, np.linspace(a, b, _LEAST_PARTS + 1), kinks_of(other, (a, b)))))
    edges = edges[np.append(True, np.diff(edges) > _SLIVER * (b - a))]
    widths, count = np.diff(edges)[:, None], min(count + 3, _MOST_POINTS)

    def difference_at(t: np.ndarray) -> np.ndarray:
        return space.evaluate(x, t) - sample(other, t, "the exact solution")

    if norm == "max":
        t = edges[:-1, None] + widths * np.linspace(_INSET, 1 - _INSET, 2 * count + 1)
        return float(np.abs(difference_at(t.ravel())).max())
    t, weights = composite_rule(edges, count)
    nodes, _ = gauss_legendre(count)
    # The derivative of the polynomial through each part's samples, at the same points.
    legendre = np.polynomial.legendre
    coefficients = np.linalg.solve(
        legendre.legvander(2 * nodes - 1, count - 1), difference_at(t).reshape(-1, count).T
    )
    slopes = legendre.legval(2 * nodes - 1, legendre.legder(coefficients)) * 2 / widths
    return math.sqrt((weights * space._density(t)) @ slopes.ravel() ** 2)


def transferred(space: Any, x: Vector, source: Any) -> Vector:
    """The function x of `source` as a vector of `space`."""
    if hasattr(space, "transfer"):
        return space.transfer(x, source)
    from hilbertsplit.spaces.meshes.discrepancy import at_times

    times = None if space.period is None else space.times
    values = source.elements.probe(space.elements.points, extend=True) @ at_times(source, x, times).T
    return values.T.reshape(space.shape)
