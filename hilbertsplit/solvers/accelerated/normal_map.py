"""Robinson's normal map z ↦ λAx + z − x with x = J(z), whose zeros give those of A + B."""

from __future__ import annotations

import math
from typing import NamedTuple

from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.numerics.least_distance import EPS
from hilbertsplit.problems.constants import estimate_constants
from hilbertsplit.solvers.accelerated.extrapolation import Node
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.heartbeat import beat

#: The most that the step times the weight may be, so that plain steps contract.
MOST_WEIGHT = 0.1
NEAR_ROUNDING = 1e3  # within this multiple of `rounding`, a difference has too few digits to rely on
_LEAST_NORM = 1e-30  # relative to the data's scale; it keeps `rounding` positive at x = 0
_LEAST_SHRINK = 0.1  # of the step at once: a steep secant to a far point says little of the slope here
_FLAT = 1e-3  # the step times a slope is ideally near 1; below this, the step may be far too short
_WORTHWHILE_GAIN = 10  # a new step discards Anderson's memory, so it must be this many times longer
_ESTIMATE_PAUSE = 20  # after a fruitless estimate of L, the evaluations must double and grow by this


class Point(NamedTuple):
    """x = J(z) and a = Ax. As (z − x)/λ lies in Bx, v = λa + z − x lies in λ(A + B)x exactly."""

    z: Vector
    x: Vector
    a: Vector
    v: Vector
    step: float


class NormalMap:
    """The map at the current `step` λ, with the Tikhonov term `weight`·(x − `anchor`) added to A."""

    #: The strong monotonicity of `pull`.
    modulus = 1.0

    def __init__(self, p: Oracle, anchor: Vector = None) -> None:
        self.p, self.anchor = p, anchor
        self.step = self._estimated_step = p.reference_step
        self.weight = 0.0
        self._next_estimate = 0

    def at(self, z: Vector) -> Point:
        """One resolvent and one evaluation of A, which is never asked for outside the domain of B."""
        beat()
        self.p.H.compact(z)
        x = self.p.J(z, self.step)
        a = self.p.A(x)
        return Point(z, x, a, self.step * a + (z - x), self.step)

    def after(self, x: Vector) -> Point:
        """The point that one forward–backward step from x reaches."""
        return self.at(x - self.step * self.p.A(x))

    def through(self, node: Node) -> Point:
        """The point for an x and a b that should lie in Bx."""
        return self.at(node.x + self.step * node.b)

    def rescaled(self, point: Point) -> Point:
        """The same x and element of Bx, at the current step."""
        if point.step == self.step:
            return point
        ratio = self.step / point.step
        return Point(point.x + ratio * (point.z - point.x), point.x, point.a, ratio * point.v, self.step)

    def value(self, point: Point, weight: float | None = None) -> Vector:
        """v with the Tikhonov term, at the current weight or another."""
        weight = self.weight if weight is None else weight
        return point.v + (point.step * weight) * self.pull(point.x) if weight else point.v

    def pull(self, x: Vector) -> Vector:
        """The regularising operator, which `weight` multiplies."""
        return x - self.anchor

    def residual(self, point: Point) -> float:
        """A bound on the fixed-point residual of x at the reference step, without the Tikhonov term."""
        return self.p.H.norm(point.v) * max(1.0, self.p.reference_step / point.step)

    def rounding(self, point: Point) -> float:
        """About the least that ‖v‖ can be made in double precision."""
        H = self.p.H
        return EPS * max(H.norm(point.z), H.norm(point.x), _LEAST_NORM * self.p.scale)

    def shorten(self, first: Point, second: Point, most: float) -> bool:
        """Shorten the step if it times the slope of A between the points exceeds `most`. Say if it did."""
        H = self.p.H
        run = H.norm(second.x - first.x)
        rise = self.step * H.norm(second.a - first.a)
        if rise <= most * run or run <= NEAR_ROUNDING * self.rounding(first):
            return False
        self.step *= max(_LEAST_SHRINK, most * run / rise / 2)
        return True

    def lengthen(self, first: Point, second: Point) -> bool:
        """Lengthen a step that was estimated at a far start, where A is much steeper. Say if it did."""
        p, H = self.p, self.p.H
        if p.knows_lipschitz or p.evaluations < self._next_estimate or self.step * self.weight > _FLAT:
            return False
        if H.norm(second.x) >= H.norm(first.x):  # where there is no solution, longer steps would hide that
            return False
        if not 0 < self._estimated_step * H.norm(second.a - first.a) < _FLAT * H.norm(second.x - first.x):
            return False
        # That secant may only have found a flat direction, so look for the steepest.
        step = 1 / estimate_constants(p.problem, second.x).lipschitz
        if not _WORTHWHILE_GAIN * self._estimated_step < step < math.inf:
            self._next_estimate = 2 * p.evaluations + _ESTIMATE_PAUSE
            return False
        self.step = self._estimated_step = min(step, MOST_WEIGHT / self.weight) if self.weight else step
        return True
