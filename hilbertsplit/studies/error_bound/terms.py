"""The projections and resolvents of the continuous problem."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from hilbertsplit.operators.monotone import WholeSpace
from hilbertsplit.operators.sets.ball import Ball
from hilbertsplit.operators.sets.box import Box
from hilbertsplit.operators.sets.half_space import HalfSpace, Hyperplane
from hilbertsplit.operators.sets.slab import Slab
from hilbertsplit.operators.terms.l1 import L1
from hilbertsplit.operators.terms.norms import L2Norm, SquaredNorm
from hilbertsplit.operators.terms.positive_part import PositivePart
from hilbertsplit.operators.terms.sums import _BoxedTerm
from hilbertsplit.spaces.piecewise import series
from hilbertsplit.studies.error_bound.data import Data, arguments_of, not_covered
from hilbertsplit.studies.error_bound.function import ROUNDING, Function, common_edges
from hilbertsplit.studies.error_bound.no_bound import NoBound, require_moderate
from hilbertsplit.studies.error_bound.roots import sign_changes

Derivative = Callable[[Function], Function]
#: Gives the nearest point, which shares the rows of an argument in the set, and the derivative there.
Projection = Callable[[Function], tuple[Function, Derivative]]
Resolvent = Callable[[Function, float], Function]


def projection_of(C: Any, data: Data, role: str = "C") -> Projection:
    """Only exact types are known, since a subclass may project otherwise."""
    H = C.space
    if type(C) is WholeSpace:
        return lambda z: (z, _unchanged)
    if type(C) is Box:
        lower, upper = bounds_of(C, data)
        return lambda z: clip(z, lower, upper)
    if type(C) is Ball:
        centre = centre_of(C, data)
        return lambda z: _onto_ball(z, centre, C.radius)
    if type(C) not in (HalfSpace, Hyperplane, Slab):
        raise not_covered(C, role)
    normal = data.function(H, arguments_of(C)["normal"], "the normal", C.normal)
    require_moderate(length := normal.norm, "the normal")
    if not length > 2 * normal.noise:
        raise NoBound(f"the normal of the {type(C).__name__} is zero")
    if type(C) is Slab:
        least, most = C.lower, C.upper
    else:
        least, most = C.offset if type(C) is Hyperplane else -math.inf, C.offset
    unit = ((1 / length) * normal).plus_noise(normal.noise / length)
    return lambda z: _onto_slab(z, unit, least / length, most / length)


def resolvent_of(B: Any, data: Data) -> Resolvent:
    H, zero = B.space, Function.constant(B.space.interval, 0.0)
    if type(B) is L1:
        weight = data.function(H, arguments_of(B)["weight"], "the weight", B.weight)
        _require_ordered(zero, weight, "the weight of L1 is negative between the nodes")
        return lambda z, step: z - clip(z, -step * weight, step * weight)[0]
    if type(B) is PositivePart:
        return lambda z, step: z.plus(-step / (1 + step), clip(z, zero, None)[0])
    if type(B) is L2Norm:
        return lambda z, step: z - _onto_ball(z, zero, step * B.weight)[0]
    if type(B) is SquaredNorm:
        centre = centre_of(B, data)
        return lambda z, step: (1 / (1 + step * B.weight)) * z.plus(step * B.weight, centre)
    if type(B) is _BoxedTerm:
        free, boxed = resolvent_of(B.term, data), resolvent_of(B.box, data)
        return lambda z, step: boxed(free(z, step), step)
    project = projection_of(B, data, "B")
    return lambda z, step: project(z)[0]


def centre_of(part: Any, data: Data) -> Function:
    given = arguments_of(part)["centre"]
    return data.function(part.space, given, f"the centre of the {type(part).__name__}", part.centre)


def bounds_of(box: Box, data: Data, uniform: bool = False) -> tuple[Function | None, Function | None]:
    given, bounds = arguments_of(box), []
    for side, held in (("lower", box.lower), ("upper", box.upper)):
        if isinstance(held, np.ndarray) and not np.isfinite(held).all():
            raise NoBound(f"the {side} bound is open at some nodes, which defines no continuous problem")
        name = f"the {side} bound"
        bounds.append(None if held is None else data.function(box.space, given[side], name, held, uniform))
    lower, upper = bounds
    if lower is not None and upper is not None:
        _require_ordered(lower, upper, "the box is empty, as its bounds cross between the nodes")
    return lower, upper


def _require_ordered(lower: Function, upper: Function, fault: str) -> None:
    gap = upper - lower
    if clip(gap, None, Function.constant(gap.interval, 0.0))[0].norm > 2 * gap.noise:
        raise NoBound(fault)


def clip(z: Function, lower: Function | None, upper: Function | None) -> tuple[Function, Derivative]:
    """Splits the pieces where z meets a bound, and takes each from z or from the bound."""
    sides = [(sign, bound) for sign, bound in ((-1.0, lower), (1.0, upper)) if bound is not None]
    edges = common_edges(z, *(bound for _, bound in sides))
    x = z.on(edges)
    cuts = [sign_changes(edges, _excess(x, bound.on(edges)), ROUNDING * z.height) for _, bound in sides]
    edges = np.union1d(edges, np.concatenate([[], *cuts]))
    x, sides = x.on(edges), [(sign, bound.on(edges)) for sign, bound in sides]
    count = max(part.rows.shape[1] for part in (x, *(bound for _, bound in sides)))
    rows, free, noise = series.widened(x.rows, count), np.ones(len(edges) - 1, bool), x.noise
    for sign, bound in sides:
        excess = Function(edges, sign * _excess(x, bound))
        beyond = excess.rows @ series.integrals(excess.rows.shape[1]) > 0
        rows[beyond], free = series.widened(bound.rows[beyond], count), free & ~beyond
        # A root that was missed or misplaced leaves values of the wrong sign, and those are paid for.
        wrong = (np.where(beyond, -1.0, 1.0)[:, None] * excess.values(2 * count)).max(axis=1)
        noise += bound.noise + math.hypot(*(wrong * np.sqrt(edges[1:] - edges[:-1]))[wrong > 0])
    if free.all():
        return z.plus_noise(noise - z.noise), _unchanged
    return Function(edges, rows, noise), Function(edges, free[:, None].astype(float)).times


def _excess(x: Function, bound: Function) -> np.ndarray:
    rows = series.widened(x.rows, max(x.rows.shape[1], bound.rows.shape[1]))
    rows[:, : bound.rows.shape[1]] -= bound.rows
    return rows


def _unchanged(direction: Function) -> Function:
    return direction


def _onto_slab(z: Function, unit: Function, least: float, most: float) -> tuple[Function, Derivative]:
    height = unit.inner(z)
    excess = height - min(max(height, least), most)
    # A projection does not enlarge the noise of z, so only its own is added.
    own = unit.inner_noise(z.exact()) + unit.noise * abs(height - excess)
    if not excess and least < most:
        return z.plus_noise(own), _unchanged
    return z.plus(-excess, unit).plus_noise(own), lambda d: d.plus(-unit.inner(d), unit)


def _onto_ball(z: Function, centre: Function, radius: float) -> tuple[Function, Derivative]:
    offset = z - centre
    if offset.norm <= radius:
        return z.plus_noise(offset.noise), _unchanged
    unit, share = (1 / offset.norm) * offset.exact(), radius / offset.norm
    x = centre.plus(radius, unit).plus_noise(offset.noise + ROUNDING * offset.size)
    return x, lambda d: share * d.plus(-unit.inner(d), unit)
