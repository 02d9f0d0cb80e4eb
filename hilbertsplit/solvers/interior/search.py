"""Solving a programme: interior steps until the active set shows, and then the polish."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from hilbertsplit.methods.status import WIDEST_TOL
from hilbertsplit.solvers.interior import mehrotra
from hilbertsplit.solvers.interior.kkt import ALWAYS_DENSE, NewtonMatrix
from hilbertsplit.solvers.interior.libraries import by_library
from hilbertsplit.solvers.interior.polish import polish
from hilbertsplit.solvers.interior.programme import Point, Programme
from hilbertsplit.solvers.interior.scaling import natural_units
from hilbertsplit.support.heartbeat import beat

# The most steps by a library, by Mehrotra's method from its last point, and from a cold start. A solvable
# programme takes a few dozen, so these mostly bound the time that is lost on one without a solution.
_MOST_LIBRARY_STEPS, _MOST_WARM_STEPS, _MOST_COLD_STEPS = 60, 25, 120
_HUGE = 1e9  # in the scaled programme, a larger multiplier has run off
_ACCURATE = 1e-11  # the search then goes on for a better solution, unless the relative error is below this


class Step(NamedTuple):
    point: Point
    #: Finite only for the last step, which is the solution.
    distance: float = math.inf
    #: How many steps it stands for, since the libraries show none but their last.
    taken: int = 1


def search(
    matrix: NewtonMatrix,
    length: Callable[[np.ndarray], float],
    most_steps: int = 1000,
    guess: Point | None = None,
) -> Iterator[Step]:
    """Steps that end with the solution, or when nothing is left to try. `length` gives the norm of z's x."""
    units = natural_units(matrix.programme)
    matrix.take_values(matrix.programme.scaled(*units))
    start = None if guess is None else units.applied(guess)
    best = None
    for step in _steps(matrix, lambda z: length(units.columns * z), most_steps, start):
        # Where the multipliers are not unique they may have run off, and their rounding then blurs x.
        has_run_off = np.abs(step.point.y).max(initial=0.0) > _HUGE
        step = step._replace(point=units.restored(step.point))
        if math.isfinite(step.distance):
            best = step if best is None or step.distance < best.distance else best
            if not has_run_off or step.distance <= _ACCURATE * length(step.point.z):
                break
        yield step._replace(distance=math.inf)
    if best is not None and (not has_run_off or best.distance <= WIDEST_TOL * length(best.point.z)):
        yield best


def solution(
    programme: Programme, length: Callable[[np.ndarray], float], guess: Point | None = None
) -> Step | None:
    for step in search(NewtonMatrix(programme), length, guess=guess):
        beat()
        if math.isfinite(step.distance):
            return step
    return None


def _steps(
    matrix: NewtonMatrix, length: Callable[[np.ndarray], float], most_steps: int, guess: Point | None
) -> Iterator[Step]:
    programme = matrix.programme
    tried: set[int] = set()
    bounds = mehrotra.Bounds(programme)

    def polished(point: Point) -> Iterator[Step]:
        if (key := hash(point.sides.tobytes())) not in tried:
            tried.add(key)
            yield from (Step(*found) for found in polish(matrix, point, length))

    def onwards(start: mehrotra.Interior, most: int) -> Iterator[Step]:
        tried.clear()
        point = None
        for point, is_at_rest in islice(mehrotra.steps(matrix, bounds, start), most):
            yield Step(point)
            if is_at_rest:
                yield from polished(point)
        if point is not None:
            yield from polished(point)

    if guess is not None:
        yield from polished(guess)
    if not (len(bounds.index) or programme.S.nnz):
        z = np.clip(0.0, programme.lower, programme.upper)
        yield from polished(Point(z, np.zeros(len(programme.b)), -bounds.fixed.astype(np.int8)))
        return
    if programme.is_symmetric:
        is_dense = matrix.is_dense and matrix.size > ALWAYS_DENSE  # dense by its entries, not just small
        last, count = by_library(programme, bounds, min(most_steps, _MOST_LIBRARY_STEPS), is_dense)
        if last is not None:
            point = bounds.point(last, last.multipliers > last.slacks)
            yield Step(point, taken=max(count, 1))
            yield from polished(point)
            yield from onwards(last, _MOST_WARM_STEPS)
    try:
        start = mehrotra.cold_start(matrix, bounds)
    except np.linalg.LinAlgError:
        return
    yield from onwards(start, _MOST_COLD_STEPS)
