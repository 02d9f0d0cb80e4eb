"""The dual of a nearest-point problem, whose every v gives x(v) = P_C(u − T*v), and Newton's method on it.

Nothing rests on these steps. They only look for a v at which a theorem gives a small radius.
"""

from __future__ import annotations

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from hilbertsplit.studies.error_bound.action import IDENTITY, Action
from hilbertsplit.studies.error_bound.enclosure import Enclosure, Goal
from hilbertsplit.studies.error_bound.function import Function
from hilbertsplit.studies.error_bound.monotone import enclose_zero
from hilbertsplit.studies.error_bound.no_bound import NoBound
from hilbertsplit.studies.error_bound.terms import Derivative, Projection

_MOST_STEPS, _MOST_PRODUCTS = 60, 6000
# The antiderivative leaves 0.7% of a square wave with this many teeth, relative to its norm.
_TEETH, _DAMPED = 128, 0.03
# A relative radius that the dual's steps would not improve on.
_AT_ROUNDING = 1e-11


class Point(NamedTuple):
    v: Function
    x: Function
    derivative: Derivative
    #: The dual gradient Tx − g − v/μ, and that 1/μ.
    e: Function
    softness: float

    @property
    def radius(self) -> float:
        """√μ‖e‖/2: a bound on ‖x − x*‖ for a penalty, and nearly one for a ball."""
        return self.e.norm_above / (2 * math.sqrt(self.softness))


class Dual:
    """Of the least ½‖x − u‖² + ‖Tx − g‖²/(2·weight) over C."""

    def __init__(self, T: Action, project: Projection, u: Function, g: Function, weight: float) -> None:
        self.T, self.project, self.u, self.g, self.weight = T, project, u, g, weight
        self._products = 0

    def misfit(self, x: Function) -> Function:
        return self.T.apply(x) - self.g

    def at(self, v: Function) -> Point:
        v = v.exact()
        return self.point(v, *self.project(self.u - self.T.adjoint(v)))

    def point(self, v: Function, x: Function, derivative: Derivative) -> Point:
        softness = self._softness(v)
        return Point(v, x, derivative, self.misfit(x).plus(-softness, v), softness)

    def _softness(self, v: Function) -> float:
        return self.weight

    def _value(self, p: Point) -> float:
        return (p.x - self.u).norm ** 2 / 2 + p.v.inner(p.e) + p.softness * p.v.norm**2 / 2

    def _hessian(self, p: Point, d: Function) -> Function:
        return self.T.apply(p.derivative(self.T.adjoint(d))).plus(p.softness, d)

    def improved(self, p: Point, goal: Goal) -> tuple[Point, bool]:
        """A point whose radius meets the goal, or else the last; and whether further steps could help."""
        for _ in range(_MOST_STEPS):
            if not p.e.norm > p.e.noise / 2 or self._products >= _MOST_PRODUCTS:
                break
            if p.radius <= (wanted := goal(p.x)):
                return p, True
            tolerance = max(min(0.5 * wanted / p.radius, 0.1), 1e-4, p.e.noise / (4 * p.e.norm))
            if (better := self._along(p, self._newton_direction(p, tolerance))) is None:
                break
            p = better
        return p, False

    def _newton_direction(self, p: Point, tolerance: float) -> Function:
        """By conjugate gradients, from a unit vector."""
        residual = direction = (1 / p.e.norm) * p.e.exact()
        total, square = 0.0 * residual, 1.0
        while square > tolerance**2 and self._products < _MOST_PRODUCTS:
            self._products += 1
            image = self._hessian(p, direction)
            if not (curvature := direction.inner(image)) > 0:
                break
            total = total.plus(square / curvature, direction)
            residual = residual.plus(-square / curvature, image).exact()
            square, before = residual.inner(residual), square
            direction = residual.plus(square / before, direction).exact()
        return p.e.norm * total.exact()

    def _along(self, p: Point, direction: Function) -> Point | None:
        """The first of ever shorter steps that raises the dual or, where rounding hides that, shrinks e."""
        step, value = 1.0, None
        for _ in range(24):
            q = self.at(p.v.plus(step, direction))
            if q.radius <= p.radius / 2:
                return q
            value = self._value(p) if value is None else value
            if not (rise := step * p.e.inner(direction)) > 1e-12 * abs(value):
                return q if q.radius < 0.9 * p.radius else None
            if self._value(q) >= value + 0.01 * rise:
                return q
            step /= 3
        return None


def enclose_minimiser(dual: Dual, start: Function, goal: Goal) -> Enclosure:
    """Tikhonov's problem, where ‖x(v) − x*‖ ≤ √μ‖e‖/2 for every v."""
    primal = Enclosure(start, math.inf)
    if not _smooths(dual.T, start.interval):
        # As for the second kind, the gradient is then well conditioned however small the weight is.
        gradient = dual.T.normal(dual.g).plus(IDENTITY.scaled(dual.weight))
        with suppress(NoBound):
            primal = enclose_zero(gradient, lambda z, step: dual.project(z)[0], start, goal)
        if primal.radius <= max(goal(primal.centre), _AT_ROUNDING * primal.centre.norm):
            return primal
    guess = dual.at((1 / dual.weight) * dual.misfit(primal.centre))
    if not guess.radius <= start.norm:  # a small weight magnifies the error of a rough answer
        guess = min(guess, dual.at(0.0 * dual.g), key=lambda p: p.radius)
    p = dual.improved(guess, goal)[0]
    return min(Enclosure(p.x, p.radius), primal, key=lambda found: found.radius)


def _smooths(T: Action, interval: tuple[float, float]) -> bool:
    """Whether T damps a fast square wave, as an integral operator does."""
    wave = Function(np.linspace(*interval, _TEETH + 1), (-1.0) ** np.arange(_TEETH)[:, None])
    return not T.apply(wave).norm > _DAMPED * T.lipschitz * wave.norm
