"""The error against an exact solution. It has one meaning, in a result and in its history.

Where the exact solution is a function, it is the L² distance between functions, so that error between the
nodes counts too. Where it is a vector or a number, it is the distance in the space's norm.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.function_space import FunctionSpace, as_function, sample
from hilbertsplit.spaces.product import Product
from hilbertsplit.spaces.rules.gauss_legendre import composite_rule, gauss_legendre
from hilbertsplit.spaces.space import Space, Vector

_NAME = "the exact solution"
Form = Callable[[np.ndarray], float]


def true_error(space: Any, x: Vector, exact: Any) -> float:
    if isinstance(space, Product):
        parts = zip(space._split(exact, _NAME), x, strict=True)
        return math.hypot(*(true_error(H, part, known) for (H, known), part in parts))
    if _is_function(space, exact):
        return space.distance(x, exact)
    return space.norm(x - space.element(exact, _NAME))


def error_meter(space: Space, exact: Any) -> Callable[[Vector], float]:
    """`true_error` for many x, at about the cost of a norm each.

    With v the vector nearest at hand to the function f, and e = x − v, the square is
    ‖e‖² + 2⟨e, v − f⟩ + ‖v − f‖². Only the last two terms need f, and they are prepared once.
    """
    if isinstance(space, Product):
        meters = [error_meter(H, known) for H, known in space._split(exact, _NAME)]
        return lambda x: math.hypot(*(meter(part) for meter, part in zip(meters, x, strict=True)))
    v = space.element(exact, _NAME)
    # A space without nodes holds f itself.
    if not (_is_function(space, exact) and isinstance(space, ArraySpace)):
        return lambda x: space.norm(x - v)
    prepare = _on_an_interval if isinstance(space, FunctionSpace) else _in_the_plane
    varying, constant = prepare(space, v, exact)

    def meter(x: np.ndarray) -> float:
        square = varying(x - v) + constant
        return math.sqrt(max(square, 0.0)) if 1e-280 < abs(square) < math.inf else space.norm(x - v)

    return meter


def _is_function(space: Space, exact: Any) -> bool:
    return space.is_hilbert and hasattr(space, "distance") and (callable(exact) or isinstance(exact, str))


def _in_the_plane(H: Any, v: np.ndarray, f: Any) -> tuple[Form, float]:
    moments, constant = np.zeros_like(H.elements.lumped), 0.0
    for corners, shares, weights, misfit in H._misfits(H._at_all_nodes(v), f):
        moments += np.bincount(corners.ravel(), (shares @ (weights * misfit).T).ravel(), len(moments))
        constant += float((weights * misfit**2).sum())
    return lambda e: H.elements.l2_norm(H._at_all_nodes(e)) ** 2 + 2 * float(moments[H._free] @ e), constant


def _on_an_interval(H: Any, v: np.ndarray, f: Any) -> tuple[Form, float]:
    """Against e, the function w(v − f) counts only by its projection onto each piece's polynomials."""
    f, (edges, count) = as_function(f), H.pieces(v)
    widths, legendre = np.diff(edges), np.polynomial.legendre.legvander
    moments, constant = np.zeros((len(widths), count)), 0.0
    for t, weights in H._distance_rule(edges, count, f, max(1, 1_000_000 // count)):
        misfit = H.evaluate(v, t) - sample(f, t, _NAME)
        constant += float(weights @ misfit**2)
        piece = np.clip(np.searchsorted(edges, t, side="right") - 1, 0, len(widths) - 1)
        terms = legendre(2 * (t - edges[piece]) / widths[piece] - 1, count - 1) * (weights * misfit)[:, None]
        firsts = np.flatnonzero(np.diff(piece, prepend=-1))
        moments[piece[firsts]] += np.add.reduceat(terms, firsts)
    local, shares = gauss_legendre(count)
    cross = (
        2 * ((moments * (2 * np.arange(count) + 1)) @ legendre(2 * local - 1, count - 1).T * shares).ravel()
    )
    nodes, masses = composite_rule(edges, count)
    masses = masses * H._density(nodes)
    on_own_nodes = len(nodes) == H.dimension and np.allclose(nodes, H.nodes, 0, 1e-9 * widths.min())

    def varying(e: np.ndarray) -> float:
        values = e if on_own_nodes else H._evaluate(e, nodes)
        return float((masses * values + cross) @ values)

    return varying, constant
