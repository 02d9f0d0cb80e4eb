"""The performance estimation problem of a run: inequalities on the Gram matrix of its unknowns."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from hilbertsplit.studies.worst_case.graphs import SOLUTION, START, Graphs
from hilbertsplit.studies.worst_case.semidefinite import maximise
from hilbertsplit.studies.worst_case.trace import Trace

# The relative gap within which a bound counts as the programme's optimum. Most end near 1e-8.
SETTLED_GAP = 1e-6


class Bounds(NamedTuple):
    #: Proved by multipliers for the inequalities.
    upper: float
    #: Whether the programme's own maximum is known to be within rounding of `upper`.
    settled: bool
    #: Reached by a linear problem in the plane.
    attained: float


def bounds(run: Trace) -> Bounds:
    """On the norm of the measured vector."""
    graphs, measured = run
    attained = float(np.abs(graphs.in_plane(measured)).max())
    balls = [START, *[SOLUTION] * bool(graphs.assumptions.solution_norm)]
    used = [*balls, *range(START + 1, graphs.unknowns)]
    unit_vectors = np.eye(graphs.H.room)[balls]
    pairs = np.array([*zip(unit_vectors, unit_vectors, strict=True), *_inequalities(graphs)])[:, :, used]
    if not measured.any():
        return Bounds(0.0, True, 0.0)
    size = attained or float(np.linalg.norm(measured))
    limits = (np.arange(len(pairs)) < len(balls)).astype(float)
    upper, gap = maximise(measured[used] / size, pairs[:, 0], pairs[:, 1], limits)
    bound = size * math.sqrt(upper)
    if bound < (1 - SETTLED_GAP) * attained:  # rounding has spoilt the proof, since a problem refutes it
        return Bounds(math.inf, False, attained)
    return Bounds(max(bound, attained), gap <= SETTLED_GAP, attained)


def _inequalities(graphs: Graphs) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """What the assumptions ask of each two points of a graph, as the u and v of ⟨u, v⟩ ≤ 0."""
    given = graphs.assumptions
    for dx, db in _differences(graphs.of_B):
        yield dx, -db
    for dx, da in _differences(graphs.of_A):
        if given.needs_lipschitz:
            yield da - given.lipschitz * dx, da + given.lipschitz * dx
        if given.cocoercive:
            yield da, given.cocoercive * da - dx
        if given.strongly_monotone or not given.cocoercive:
            yield dx, given.strongly_monotone * dx - da


def _differences(graph: list[tuple[np.ndarray, np.ndarray]]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    for (x, value), (y, other) in combinations(graph, 2):
        yield x - y, value - other
