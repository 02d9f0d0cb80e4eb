"""Fixed points of one map or of several."""

from __future__ import annotations

import math
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from hilbertsplit.operators.adapters import Identity, Map, as_operator, as_set
from hilbertsplit.operators.monotone import ConvexSet, MaximalMonotone
from hilbertsplit.operators.operator import LinearOperator, Operator
from hilbertsplit.operators.sets.separation import ProximityGradient
from hilbertsplit.problems.requirements import Requirement, Simultaneous
from hilbertsplit.spaces.space import Space, probe_vector, require_space
from hilbertsplit.support.errors import InputError

# A map may stretch a move by this factor, plus rounding in its value, and still count as nonexpansive.
_STRETCH, _ROUNDING = 1 + 1e-9, 1e-14


class FixedPoint(Simultaneous):
    """Find x in C with Sx = x. As an inclusion, A = I − S and B is the normal cone of C.

    Args:
        S: A nonexpansive map of vectors (a function, an operator or a matrix), or a set, which stands for its
            projection. A list of them asks for a common fixed point. The attribute `maps` holds each, and
            `S` their mean, which has the same fixed points if there are any.
        C: A convex set, or None.
    """

    # A is I − S, so a method that applies S has evaluated A.
    _cost_of_S = 1

    def __init__(self, H: Space, S: Any, C: Any = None) -> None:
        self.maps = as_maps(require_space(H, "FixedPoint"), S, "S")
        self.S = mean(self.maps)
        self.C = as_set(H, C, "C")
        super().__init__(fixed_by(self.maps, "S"), self.C, 1 / len(self.maps))


class ProjectionMap(Map):
    """The projection onto a set, as a map that remembers the set."""

    def __init__(self, C: ConvexSet) -> None:
        super().__init__(C.space, C.project, cocoercive=1.0)
        self.set = C


def as_maps(H: Space, S: Any, name: str) -> list[Operator]:
    """Each of the maps whose fixed points are sought."""
    is_list = isinstance(S, list | tuple)
    is_matrix = is_list and S and all(map(_is_row, S))
    maps = list(S) if is_list and not is_matrix else [S]
    if not maps or any(entry is None for entry in maps):
        raise InputError(
            f"{name} is missing; give a map of vectors, such as lambda x: x / 2, or a list of them"
        )
    return [_as_map(H, entry, name) for entry in maps]


def _is_row(entry: Any) -> bool:
    return np.iterable(entry) and not hasattr(entry, "tocsr") and all(map(np.isscalar, entry))


def _as_map(H: Space, S: Any, name: str) -> Operator:
    if isinstance(S, ConvexSet) or hasattr(S, "prox") or hasattr(S, "project"):
        return ProjectionMap(as_set(H, S, name))
    if isinstance(S, MaximalMonotone):
        raise InputError(
            f"{name} must be a map or a set, not the term {type(S).__name__}; "
            "for its minimisers, pass its proximal map term.resolvent"
        )
    if isinstance(S, str):
        raise InputError(f"{name} must be a map of vectors, such as lambda x: x / 2, not the text {S!r:.60}")
    return as_operator(H, S, name)


def mean(maps: list[Operator]) -> Operator:
    return maps[0] if len(maps) == 1 else reduce(add, maps) / len(maps)


def fixed_by(maps: list[Operator], name: str, T: LinearOperator | None = None) -> list[Requirement]:
    """For each map, the requirement that it fix x, or Tx if T is given."""
    names = [name] if len(maps) == 1 else [f"{name}{number}" for number in range(1, len(maps) + 1)]
    x = "x" if T is None else "Tx"
    return [
        Requirement(f"‖{x} − {each}({x})‖", displacement(S), T) for each, S in zip(names, maps, strict=True)
    ]


def displacement(S: Operator) -> Operator:
    """I − S, with the constants that S implies."""
    if isinstance(S, ProjectionMap) and S.domain.is_hilbert:
        return ProximityGradient(Identity(S.domain), S.set)
    defect = Identity(S.domain) - S
    if not S.domain.is_hilbert or isinstance(S, LinearOperator):
        return defect
    if (S.cocoercive or 0.0) >= 1:
        defect.lipschitz = defect.cocoercive = 1.0
    elif S.lipschitz is None and _seems_nonexpansive(S):
        # Where S only translates, an estimate would measure rounding and give an enormous step.
        defect.lipschitz, defect.cocoercive = 2.0, 0.5
    return defect


def _seems_nonexpansive(S: Operator) -> bool:
    """Whether S stretches no secant in a few steps of the power iteration, at each of three scales."""
    H = S.domain
    with np.errstate(all="ignore"):
        for length in (1e-2, 1.0, 1e3):
            move = probe_vector(H)
            x = (length / H.norm(move)) * move
            Sx = S(x)
            for _ in range(6):
                if not (size := H.norm(move)):
                    break
                move = S(x + (length / 2 / size) * move) - Sx
                if not H.norm(move) <= _STRETCH * length / 2 + _ROUNDING * H.norm(Sx) < math.inf:
                    return False
    return True
