"""Projections onto many small sets of one kind at once. Each set has a row of an array."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from hilbertsplit.operators.lattice import weights_of
from hilbertsplit.operators.monotone import ConvexSet
from hilbertsplit.operators.sets.ball import Ball
from hilbertsplit.operators.sets.box import Box
from hilbertsplit.operators.sets.simplex import FAR, L1Ball, Simplex
from hilbertsplit.spaces.array_space import ArraySpace

# With fewer sets or longer vectors, stacking them costs more than it saves.
_FEWEST_SETS, _LONGEST_VECTOR = 4, 256


class Batch(NamedTuple):
    """Like sets: their places in a list, and the projection with its arguments before x."""

    places: list[int]
    project: Callable[..., np.ndarray]
    arguments: list[np.ndarray]


def batches(sets: Sequence[ConvexSet]) -> list[Batch]:
    """The groups of like sets. A subclass is not like its base class, since it may project otherwise."""
    groups = defaultdict(list)
    for place, C in enumerate(sets):
        H = C.space
        if type(C) in _KINDS and isinstance(H, ArraySpace) and H.is_diagonal and len(H.shape) == 1:
            groups[type(C), H.dimension].append(place)
    found = []
    for (kind, length), places in groups.items():
        if len(places) >= _FEWEST_SETS and length <= _LONGEST_VECTOR:
            project, data_of = _KINDS[kind]
            columns = zip(*(data_of(sets[place]) for place in places), strict=True)
            found.append(Batch(places, project, [np.reshape(data, (len(places), -1)) for data in columns]))
    return found


def _levels(weights: np.ndarray, totals: np.ndarray, x: np.ndarray) -> np.ndarray:
    """`lattice.level` for each row."""
    order = np.argsort(-x, axis=1) + x.shape[1] * np.arange(len(x))[:, None]
    weights = weights.take(order)
    return (((weights * x.take(order)).cumsum(1) - totals) / weights.cumsum(1)).max(1, keepdims=True)


def _onto_simplices(weights: np.ndarray, totals: np.ndarray, x: np.ndarray) -> np.ndarray:
    levels = _levels(weights, totals, x)
    x = x - levels
    if (np.abs(levels) * weights.sum(1, keepdims=True) > FAR * totals).any():
        x = x - _levels(weights, totals, x)
    return np.maximum(x, 0.0)


def _onto_l1_balls(weights: np.ndarray, radii: np.ndarray, x: np.ndarray) -> np.ndarray:
    # Inside a ball, the projection of |x| onto the simplex exceeds |x|.
    return np.sign(x) * np.minimum(np.abs(x), _onto_simplices(weights, radii, np.abs(x)))


def _onto_balls(weights: np.ndarray, centres: np.ndarray, radii: np.ndarray, x: np.ndarray) -> np.ndarray:
    lengths = np.hypot.reduce(np.sqrt(weights) * (x - centres), axis=1, keepdims=True, initial=0.0)
    outside = lengths > radii
    return np.where(outside, centres + radii / np.where(outside, lengths, 1.0) * (x - centres), x)


def _onto_boxes(lower: np.ndarray, upper: np.ndarray, x: np.ndarray) -> np.ndarray:
    return np.clip(x, lower, upper)


# For each kind of set, the projection and what it needs of each set.
_KINDS: dict[type, tuple[Callable[..., np.ndarray], Callable[[Any], Sequence[Any]]]] = {
    Simplex: (_onto_simplices, lambda C: (weights_of(C.space), C.total)),
    L1Ball: (_onto_l1_balls, lambda C: (weights_of(C.space), C.radius)),
    Ball: (_onto_balls, lambda C: (weights_of(C.space), C.centre, C.radius)),
    Box: (_onto_boxes, lambda C: [C._project(np.full(C.space.shape, end)) for end in (-np.inf, np.inf)]),
}
