"""The levels of one rule taken together: the orders of the error, and of each recorded quantity."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hilbertsplit.studies.compare.quantities import Quantities
from hilbertsplit.studies.refine.distance import distance_in, mesh_width, meshed, node_count
from hilbertsplit.studies.refine.errors import CLEAR, ROUNDING, Attempt, level_of
from hilbertsplit.studies.refine.level import Level
from hilbertsplit.studies.refine.orders import (
    GLOBAL_RULES,
    Fit,
    counts_nodes,
    finer_half,
    fit,
    settling_order,
    slope,
)
from hilbertsplit.studies.refine.recorded import values_of

# A mesh is finer than another if it has this many times the cells, and so differs by more than rounding.
_FINER = 1.001
# Meshes shrink by one ratio if the logarithms of their ratios agree within this factor.
_SAME_RATIO = 1.1
# A finer solution that keeps this share of a level's error raises the order by up to about 0.2.
_TELLING_SHARE = 0.15


class _Point(NamedTuple):
    """A level from which an order can be taken."""

    #: Its place among the levels.
    place: int
    #: The number of cells along a line, or 1/h.
    cells: float
    value: float


def measured(
    attempts: Sequence[Attempt], finer: Attempt | None, norm: str, quantities: Quantities
) -> tuple[list[Level], Fit]:
    """The levels of one rule in order of n, each against its exact solution or else against `finer`."""
    found = [level_of(attempt, finer, norm) for attempt in attempts]
    levels = [level for level, _ in found]
    rounded = tuple(level.n for level, at_rounding in found if at_rounding)
    local = _is_refined_locally([attempt for attempt in attempts if attempt.solved])
    points = _on_finer_meshes(
        _Point(index, _cells(attempts[index], local), level.discretisation_error)
        for index, level in enumerate(levels)
        if level.discretisation_error and level.n is not None and level.n not in rounded
    )
    is_global = attempts[0].rule in GLOBAL_RULES
    bias = "none"
    if finer and finer.posed and finer.posed.exact is None and len(points) > 1 and not is_global:
        points, bias = _without_bias(points, attempts, finer, _cells(finer, local), norm)
    for before, point in pairwise(points):
        order = slope((before.cells, point.cells), (before.value, point.value))
        levels[point.place] = replace(levels[point.place], order=order)
    if rounded and len(rounded) == sum(level.error is not None for level in levels):
        decay = Fit("resolved", rounded=rounded)
    else:
        decay = fit(
            [(attempts[index].n or 0, cells, gap) for index, cells, gap in points], is_global, rounded
        )
    levels = [_with_record(*pair, quantities) for pair in zip(levels, attempts, strict=True)]
    recorded = {name: _settle(name, levels, attempts, local) for name in quantities.shown}
    return levels, replace(decay, local=local, bias=bias, recorded=recorded)


def _is_refined_locally(attempts: Sequence[Attempt]) -> bool:
    """Whether the nodes would have let h fall at least twice as fast, as on an adaptive mesh."""
    ends = [attempt.space for attempt in (attempts[0], attempts[-1])] if len(attempts) > 1 else []
    if not ends or None in map(mesh_width, ends):
        return False
    (coarse, fine), (few, many) = np.array([list(map(mesh_width, ends)), list(map(node_count, ends))])
    H = meshed(ends[0])
    dimension = len(H.elements.points) if hasattr(H, "elements") else 1
    return bool(coarse / fine < max(_FINER, (many / few) ** (0.5 / dimension)))


def _cells(attempt: Attempt, local: bool) -> float:
    """What orders are taken against: 1/h, or else the number of cells or of a polynomial's nodes."""
    H, width = meshed(attempt.space), mesh_width(attempt.space)
    if width is None:
        return H.dimension if attempt.rule in GLOBAL_RULES else attempt.n or 0
    return (attempt.n or 0) - counts_nodes(H) if local else 1 / width


def _on_finer_meshes(points: Iterable[_Point]) -> list[_Point]:
    """Those whose mesh is finer than the one before."""
    kept: list[_Point] = []
    for point in points:
        if point.cells > (_FINER * kept[-1].cells if kept else 0):
            kept.append(point)
    return kept


def _without_bias(
    points: list[_Point], attempts: Sequence[Attempt], finer: Attempt, finer_cells: float, norm: str
) -> tuple[list[_Point], str]:
    """The points to fit where `finer` stands in for the solution, and the `bias` of that fit.

    On meshes that shrink by one ratio, the distance from each level to the next has the order of the error.
    """
    cells = [*(point.cells for point in points), finer_cells]
    ratios = np.diff(np.log(cells))
    if ratios.max() <= _SAME_RATIO * ratios.min():
        chain = [*(attempts[point.place] for point in points), finer]
        gaps = [between(coarse, fine, norm) for coarse, fine in pairwise(chain)]
        if min(gaps) > 0:
            return [point._replace(value=gap) for point, gap in zip(points, gaps, strict=True)], "removed"
    order = slope(cells[:-1], [point.value for point in points])
    is_close = (cells[-2] / cells[-1]) ** order > _TELLING_SHARE
    is_a_level = any(attempt is finer for attempt in attempts)
    return points, "upward" if is_close or is_a_level else "none"


def between(one: Attempt, other: Attempt, norm: str) -> float:
    """The distance between the solutions of two discretised problems."""
    return distance_in(norm, one.space, one.vector("discrete"), other.vector("discrete"), other.space)


def _with_record(level: Level, attempt: Attempt, quantities: Quantities) -> Level:
    values: dict[str, float | None] = dict.fromkeys(quantities.shown)
    faults: list[str] = []
    if attempt.posed and attempt.solved:
        problem = attempt.posed.case.problem
        values, faults = values_of(
            quantities, attempt.vector("discrete"), problem, level.discretisation_error
        )
    orders: dict[str, float | None] = dict.fromkeys(values)
    return replace(level, recorded=values, recorded_orders=orders, warnings=(*level.warnings, *faults))


def _settle(name: str, levels: list[Level], attempts: Sequence[Attempt], local: bool) -> float | None:
    """Fill in each level's order for the recorded quantity, and return the order that fits them all."""
    points: list[_Point] = []
    for point in _on_finer_meshes(
        _Point(index, _cells(attempts[index], local), value)
        for index, level in enumerate(levels)
        if (value := level.recorded[name]) is not None and level.iteration_error is not None
    ):
        doubt = attempts[point.place].figures["doubt"] / (levels[point.place].norm or 1.0)
        if points and abs(point.value - points[-1].value) <= max(ROUNDING, CLEAR * doubt) * abs(point.value):
            break  # it has settled as far as can be seen
        points.append(point)
    cells, values = [point.cells for point in points], [point.value for point in points]
    for end in range(3, len(points) + 1):
        last_three = slice(end - 3, end)
        levels[points[end - 1].place].recorded_orders[name] = settling_order(
            cells[last_three], values[last_three]
        )
    finest = finer_half(len(points) + 1)
    return settling_order(cells[finest], values[finest])
