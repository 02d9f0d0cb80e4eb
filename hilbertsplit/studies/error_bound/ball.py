"""The point nearest to u among the x in C with ‖Tx − g‖ ≤ r.

If ⟨v, e⟩ = 0 and M ≥ ‖v*‖, then ‖x(v) − x*‖ ≤ M‖e‖/√(2r(M + ‖v‖)). Both hypotheses are verified: the first
by a change of sign along the ray through v, and the second by a strictly feasible point.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from hilbertsplit.studies.error_bound.action import Action
from hilbertsplit.studies.error_bound.dual import Dual, Point
from hilbertsplit.studies.error_bound.enclosure import Enclosure, Goal
from hilbertsplit.studies.error_bound.function import ROUNDING, Function
from hilbertsplit.studies.error_bound.no_bound import NoBound, require_moderate
from hilbertsplit.studies.error_bound.terms import Derivative, Projection

_NO_INTERIOR = (
    "no x in C was found with Tx strictly inside the ball, so the problem may have no solution; "
    "widen the ball or C"
)


class BallDual(Dual):
    """With 1/μ = r/‖v‖, the gradient has the form that it has for a penalty."""

    def __init__(self, T: Action, project: Projection, u: Function, g: Function, radius: float) -> None:
        super().__init__(T, project, u, g, math.nan)
        self.r = radius

    def _softness(self, v: Function) -> float:
        if not 0 < v.norm < 1e100:
            raise NoBound(_NO_INTERIOR)
        return self.r / v.norm

    def _value(self, p: Point) -> float:
        return (p.x - self.u).norm ** 2 / 2 + p.v.inner(p.e)

    def _hessian(self, p: Point, d: Function) -> Function:
        # The norm has no curvature along v. Far from the solution some is left in, since C may have none.
        share = 1 - 0.01 * min(p.e.norm / self.r, 1.0) ** 2
        return super()._hessian(p, d).plus(-share * p.softness * p.v.inner(d) / p.v.norm**2, p.v)


class _Station(NamedTuple):
    """x(sw), with φ(s) = ⟨w, Tx − g⟩ − r and the allowance for it."""

    s: float
    x: Function
    derivative: Derivative
    phi: float
    noise: float


class _Ray:
    """The multiples of a unit vector w, along which φ is continuous and never increases."""

    def __init__(self, dual: BallDual, direction: Function) -> None:
        self.dual, self.w = dual, (1 / direction.norm) * direction.exact()
        self.pull = dual.T.adjoint(self.w)
        self._level = self.w.inner(dual.g) + dual.r
        self._noise = self.w.inner_noise(dual.g) + ROUNDING * dual.r

    def at(self, s: float) -> _Station:
        return self.station(s, *self.dual.project(self.dual.u.plus(-s, self.pull)))

    def station(self, s: float, x: Function, derivative: Derivative) -> _Station:
        phi = self.pull.inner(x) - self._level
        return _Station(s, x, derivative, phi, self.pull.inner_noise(x) + self._noise)

    def slope(self, station: _Station) -> float:
        """−φ′."""
        return self.pull.inner(station.derivative(self.pull))

    def root(self, station: _Station, tolerance: float) -> tuple[_Station, float]:
        """By Newton's method within a bracket, until |φ|/√(−φ′) is below `tolerance`. Also gives −φ′."""
        low, high, steepest = 0.0, math.inf, self.pull.norm**2
        for _ in range(80):
            s, phi, slope = station.s, station.phi, self.slope(station)
            if s and abs(phi) <= max(station.noise, tolerance * math.sqrt(max(slope, 0.0))):
                break
            if not steepest:
                raise NoBound(_NO_INTERIOR)
            low, high = (s, high) if phi > 0 else (low, s)
            s += phi / slope if slope > 1e-14 * steepest else math.inf
            if not low < s < high:
                s = (low + high) / 2 if high < math.inf else 4 * low + phi / steepest
            station = self.at(s)
        else:
            raise NoBound(_NO_INTERIOR)
        return station, slope


def enclose_nearest(dual: BallDual, start: Function, goal: Goal) -> Enclosure:
    if not dual.r:
        raise NoBound("the ball has radius 0, and the proof needs an x with Tx strictly inside it")
    require_moderate(dual.r, "the radius")
    free = dual.project(dual.u)
    outside = dual.misfit(free[0])
    if outside.norm_above < dual.r:
        return Enclosure(free[0], 0.0)
    p = _first_point(dual, free, dual.misfit(start), outside)
    best = None
    for share in (1.0, 0.1, 1e-2, 1e-4, 0.0):
        p, has_more = dual.improved(p, lambda x, share=share: share * goal(x))  # type: ignore[misc]
        found = _proved(dual, p)
        if found is not None and (best is None or found.radius < best.radius):
            best = found
        if not has_more or (best is not None and best.radius <= max(2 * goal(best.centre), 2 * p.radius)):
            break
    if best is None:
        raise NoBound(_NO_INTERIOR)
    return best


def _first_point(dual: BallDual, free: tuple[Function, Derivative], *directions: Function) -> Point:
    """The best multiple of the answer's misfit or, if that points the wrong way, of the misfit of P_C(u)."""
    for direction in directions:
        if 0 < direction.norm < math.inf:
            ray = _Ray(dual, direction)
            if (origin := ray.station(0.0, *free)).phi > origin.noise:
                station = ray.root(origin, 3e-2 * origin.phi / (ray.pull.norm or 1.0))[0]
                return dual.point((station.s * ray.w).exact(), station.x, station.derivative)
    raise NoBound("the ball is so nearly inactive that rounding error decides whether it constrains x")


def _proved(dual: BallDual, p: Point) -> Enclosure | None:
    ray, norm = _Ray(dual, p.v), dual.T.lipschitz
    x = p.x.plus_noise(p.v.norm * ray.pull.noise)  # v is a multiple of w only to rounding
    station, slope = ray.root(ray.station(p.v.norm, x, p.derivative), 0.1 * p.e.norm / norm)
    if not slope > 0 or (reach := _reach_of_root(ray, station, slope)) is None:
        return None
    if (most := _multiplier_bound(ray, station, slope)) is None:
        return None
    # The theorem holds at the exact root, where x differs by at most this.
    shift = math.sqrt(reach * (abs(station.phi) + station.noise))
    e = dual.misfit(station.x).plus(-dual.r, ray.w).norm_above + norm * shift
    return Enclosure(station.x, shift + most * e / math.sqrt(2 * dual.r * (most + station.s - reach)))


def _reach_of_root(ray: _Ray, station: _Station, slope: float) -> float | None:
    """A distance from s within which φ changes sign by more than rounding."""
    reach = 1.5 * (abs(station.phi) + 1.5 * station.noise) / slope + 4 * ROUNDING * station.s
    while reach < station.s:
        # Where φ(s) is above rounding, s itself is one end.
        before = station if station.phi > station.noise else ray.at(station.s - reach)
        after = station if station.phi < -station.noise else ray.at(station.s + reach)
        if before.phi > before.noise and after.phi < -after.noise:
            return reach
        reach *= 4
    return None


def _multiplier_bound(ray: _Ray, station: _Station, slope: float) -> float | None:
    """M = (f(z) − D)/(r − ‖Tz − g‖) for a strictly feasible z further along the ray, and the dual value D."""
    dual, offset = ray.dual, station.x - ray.dual.u
    least = max(2 * offset.norm - offset.norm_above, 0.0) ** 2 / 2 + station.s * (station.phi - station.noise)
    # If φ were linear, this step would take Tz deepest into the ball.
    turning = dual.T.apply(station.derivative(ray.pull)).norm
    deepest = dual.r * (slope / turning) / turning if turning else station.s
    first = min(deepest, station.s) / 4
    for step in (first, 4 * first, deepest, first / 8, first / 64, first / 1024):
        z = ray.at(station.s + step).x
        if (margin := dual.r - dual.misfit(z).norm_above) > 0:
            return max(((z - dual.u).norm_above ** 2 / 2 - least) / margin, station.s)
    return None
