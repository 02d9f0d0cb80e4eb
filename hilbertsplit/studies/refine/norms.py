"""The H¹ and maximum norms of the difference between functions on different meshes."""

from __future__ import annotations

import math
from typing import Any, Literal

import numpy as np

from hilbertsplit.spaces.function_space import FunctionSpace, as_function, kinks_of, sample
from hilbertsplit.spaces.product import Product
from hilbertsplit.spaces.rules.gauss_legendre import gauss_legendre
from hilbertsplit.spaces.space import Vector
from hilbertsplit.studies.refine.distance import discrepancy, distance, holds_functions
from hilbertsplit.support.errors import unknown_name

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
        largest_or_slope = _on_an_interval(norm, space, x, as_function(other), source)
    elif norm == "max":
        largest_or_slope = discrepancy(space, x, other, source).largest(_GRID)
    else:
        largest_or_slope = discrepancy(space, x, other, source).gradient_norm()
    if norm == "max":
        return largest_or_slope
    return math.hypot(distance(space, x, other, source), largest_or_slope)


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
    is_wide = np.diff(edges) > _SLIVER * (b - a)
    starts, widths = edges[:-1][is_wide, None], np.diff(edges)[is_wide, None]
    count = min(count + 3, _MOST_POINTS)
    nodes, weights = gauss_legendre(count)
    t = starts + widths * (np.linspace(_INSET, 1 - _INSET, 2 * count + 1) if norm == "max" else nodes)
    difference = space.evaluate(x, t) - sample(other, t.ravel(), "the exact solution").reshape(t.shape)
    if norm == "max":
        return float(np.abs(difference).max())
    # The derivative of the polynomial through each part's samples, at the same points.
    legendre = np.polynomial.legendre
    coefficients = np.linalg.solve(legendre.legvander(2 * nodes - 1, count - 1), difference.T)
    slopes = legendre.legval(2 * nodes - 1, legendre.legder(coefficients)) * 2 / widths
    masses = (widths * weights).ravel() * space._density(t.ravel())
    return math.sqrt(masses @ slopes.ravel() ** 2)
