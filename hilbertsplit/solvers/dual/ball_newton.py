"""Inexact Newton steps on the dual problem, for a ball Q, whose support function is smooth away from 0."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from typing import NamedTuple

from hilbertsplit.solvers.dual.problem import DualPoint, DualProblem, Progress
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.heartbeat import beat

# Give up after so many steps that have neither halved the gradient nor lowered the value by a share.
_PATIENCE, _GAIN = 40, 1e-3
_MOST_CG_STEPS = 2000
# The damping keeps a step below ‖v‖/_DAMPING, which matters where the Hessian is singular.
_DAMPING = 0.02


class _Model(NamedTuple):
    """The dual objective at a point, with its gradient."""

    point: DualPoint
    #: ‖v‖ and ‖x − u‖.
    reach: float
    displacement: float
    value: float
    gradient: Vector
    slope: float


def newton_steps(
    dual: DualProblem, point: DualPoint, centre: Vector, radius: float
) -> Generator[Progress, None, tuple[DualPoint, bool]]:
    """Returns the last point, and whether it is as good as rounding allows."""
    H, Y = dual.H, dual.Y

    def model(point: DualPoint) -> _Model:
        reach = Y.norm(point.v)
        gradient = Y.accumulate(centre - point.Tx, radius / reach if reach else 0.0, point.v)
        displacement = H.norm(point.x - dual.u)
        value = Y.inner(gradient, point.v) - displacement * displacement / 2
        return _Model(point, reach, displacement, value, gradient, Y.norm(gradient))

    def progress(distance: float) -> Progress:
        return Progress(here.point, distance, here.slope, dual.is_running_off(here.reach, here.displacement))

    here, data_size, anchor_size = model(point), Y.norm(centre) + radius, H.norm(dual.u)
    least_slope = 1e-16 * dual.coarseness * data_size
    mark, idle = here, 0
    while idle < _PATIENCE:
        if here.slope == 0:
            yield progress(dual.sensitivity * 2 * least_slope)
            return here.point, True
        wanted = dual.p.distance_threshold(here.point.x)
        derivative = dual.C._derivative(here.point.z, here.point.x)
        forcing = _forcing(dual, here, radius, data_size, wanted)
        direction = _newton_direction(dual, here, derivative, radius, forcing)
        if here.slope <= max(dual.norm * wanted, 1e6 * least_slope):
            change_of_x = H.norm(derivative(dual.T.adjoint(direction)))
            dual.sensitivity = max(dual.sensitivity, change_of_x / here.slope)
            yield progress(2 * dual.sensitivity * max(here.slope, least_slope))
        else:
            yield progress(math.inf)
        rounding = 1e-14 * dual.coarseness * (data_size + dual.norm * (H.norm(here.point.z) + anchor_size))
        descent, length = Y.inner(here.gradient, direction), 1.0
        while True:
            there = model(dual.at(Y._plus(here.point.v, length, direction)))
            gain = there.value - here.value
            if -length * descent <= rounding * here.reach:
                # The values can no longer tell the points apart, but the gradients can.
                if there.slope < (1 - length / 10) * here.slope:
                    break
                if here.slope <= rounding or length < 1e-2:
                    return here.point, here.slope <= rounding
                length /= 3
            elif gain <= 1e-4 * length * descent:
                break
            elif not length > 1e-12:
                return here.point, False
            else:
                length *= max(0.1, min(0.5, length * descent / (2 * (length * descent - gain))))
        here, idle = there, idle + 1
        if here.slope < mark.slope / 2 or here.value < mark.value - _GAIN * abs(mark.value):
            mark, idle = here._replace(slope=min(here.slope, mark.slope)), 0
    return here.point, False


def _forcing(dual: DualProblem, here: _Model, radius: float, data_size: float, wanted: float) -> float:
    """The share of the gradient that the linear solve may leave, where x is wanted to within `wanted`."""
    # The least curvature is radius/‖v‖. Near the end, what is left must not hide an error of that kind.
    softness = min(0.3, max(1e-6, math.sqrt(radius / here.reach) / dual.norm))
    needed = wanted / (2 * dual.sensitivity * here.slope)
    if needed >= 1:
        return softness
    return min(0.1, max(here.slope / (radius or data_size or here.slope), needed * softness / 4, 1e-6))


def _newton_direction(
    dual: DualProblem, here: _Model, derivative: Callable[[Vector], Vector], radius: float, forcing: float
) -> Vector:
    """Conjugate gradients on T·P_C′·T* + (radius/‖v‖)(I − v̂v̂*), where `derivative` is P_C′."""
    T, adjoint, Y, v = dual.T._shared_call, dual.T._shared_adjoint, dual.Y, here.point.v
    curvature = radius / here.reach
    shift, along = curvature + _DAMPING * here.slope / here.reach, curvature / here.reach**2
    if (dense := dual.dense()) is not None:
        dual.p.evaluations += 1
        return dense.solve(derivative, shift, along, v, -1.0 * here.gradient)
    before = dual.p.evaluations
    inner, plus, accumulate = Y.inner, Y._plus, Y.accumulate
    direction, remainder, search = Y.zero(), -1.0 * here.gradient, -1.0 * here.gradient
    square, enough = here.slope**2, (forcing * here.slope) ** 2
    for _ in range(_MOST_CG_STEPS):
        beat()
        image = accumulate(plus(T(derivative(adjoint(search))), shift, search), -along * inner(v, search), v)
        dual.p.evaluations += 1
        energy = inner(search, image)
        if not energy > 0:
            break
        direction = accumulate(direction, square / energy, search)
        remainder = accumulate(remainder, -square / energy, image)
        square, previous = inner(remainder, remainder), square
        if square <= enough:
            break
        search = plus(remainder, square / previous, search)
    dual.longest_solve = max(dual.longest_solve, dual.p.evaluations - before)
    return direction
