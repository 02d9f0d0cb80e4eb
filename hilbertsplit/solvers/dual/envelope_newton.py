"""Semismooth Newton steps on the dual problem for any Q, guarded by the forward–backward envelope."""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import NamedTuple

from hilbertsplit.numerics.conjugate_gradient import conjugate_gradient
from hilbertsplit.solvers.dual.problem import DualPoint, DualProblem, Progress
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.heartbeat import beat

#: Give up after so many steps that have not halved the gap.
_PATIENCE = 300
_FORCING = 1e-2


class _Model(NamedTuple):
    """A point with its forward–backward step, which projects w onto y and changes v by `move`."""

    point: DualPoint
    w: Vector
    y: Vector
    move: Vector
    #: ‖y − Tx‖, which is 0 only at a solution.
    gap: float
    #: The envelope, which has the dual's minimisers, and the rounding in it.
    value: float
    blur: float


def envelope_steps(dual: DualProblem, point: DualPoint) -> Generator[Progress, None, tuple[DualPoint, bool]]:
    """A forward–backward step and a damped Newton step in turns.

    Returns the last point, and whether it is as good as rounding allows.
    """
    here = _model(dual, point)
    first = mark = here.gap or 1.0
    damping, waited = 1.0, 0
    while waited < _PATIENCE:
        here = _model(dual, dual.at(here.point.v + here.move))
        reach = dual.Y.norm(here.point.v)
        if here.gap <= 1e-16 * dual.coarseness * dual.norm**2 * reach:
            yield dual.progress(here.point, here.gap, reach)
            return here.point, True
        direction = _direction(dual, here, damping * here.gap / first)
        yield dual.progress(here.point, here.gap, reach).with_margin()
        here, length = _search(dual, here, direction)
        damping *= 0.25 if length == 1 else 2.0
        mark, waited = (here.gap, 0) if here.gap < mark / 2 else (mark, waited + 1)
    return here.point, False


def _model(dual: DualProblem, point: DualPoint) -> _Model:
    Y, L = dual.Y, dual.norm**2
    w = L * point.v + point.Tx
    y = dual.Q.project(w)
    excess = point.Tx - y
    gap, displacement = Y.norm(excess), dual.H.norm(point.x - dual.u)
    value = -Y.inner(excess, point.v) - (displacement**2 + gap**2 / L) / 2
    blur = 1e-15 * dual.coarseness * (Y.norm(point.v) * Y.norm(w) + displacement * dual.H.norm(point.z))
    return _Model(point, w, y, (1 / L) * excess, gap, value, blur)


def _direction(dual: DualProblem, here: _Model, damping: float) -> Vector:
    """Newton's d solves (I − D)d + DKd = move, for D = I − P_Q′ and K = T·P_C′·T*/‖T‖².

    With d = move + De, the system for e is symmetric.
    """
    T, scale = dual.T, dual.norm**-2
    along_C, along_Q = dual.C._derivative(here.point.z, here.point.x), dual.Q._derivative(here.w, here.y)

    def D(e: Vector) -> Vector:
        return e - along_Q(e)

    def K(d: Vector) -> Vector:
        beat()
        dual.p.evaluations += 1
        return scale * T(along_C(T.adjoint(d)))

    def system(e: Vector) -> Vector:
        d = D(e)
        return along_Q(d) + D(K(d) + damping * d)

    right, before = D(here.move - K(here.move)), dual.p.evaluations
    e, _ = conjugate_gradient(dual.Y, system, right, _FORCING * dual.Y.norm(right))
    dual.depth = max(dual.depth, dual.p.evaluations - before)
    direction = here.move + D(e)
    change_of_x = dual.H.norm(along_C(T.adjoint(direction)))
    if math.isfinite(change_of_x):
        dual.sensitivity = max(dual.sensitivity, change_of_x / here.gap)
    return direction


def _search(dual: DualProblem, here: _Model, direction: Vector) -> tuple[_Model, float]:
    """The longest of the halved steps that goes downhill, and its length; or else no step."""
    for halvings in range(14):
        there = _model(dual, dual.at(here.point.v + 0.5**halvings * direction))
        gain = there.value - here.value
        if gain < -here.blur or (gain <= here.blur and there.gap < here.gap):
            return there, 0.5**halvings
    return here, 0.0
