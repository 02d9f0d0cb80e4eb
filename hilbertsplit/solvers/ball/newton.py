"""The x in C nearest to u with ‖Tx − centre‖ ≤ radius, where C is a box, bounds one functional, or is all.

It is x = P_C(u − T*v), where Tx − centre = μv and μ‖v‖ = radius. The misfit's reciprocal is nearly linear in
the multiplier λ = 1/μ. Each step solves systems (μI + TPT*)v = g, where P keeps the unknowns that a box
leaves free. It corrects v by what the problem's own operators say is missing, which also refines the solves.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.numerics.least_distance import EPS
from hilbertsplit.operators.sets.box import Box
from hilbertsplit.solvers.default.engine import LOOSEST_TOL
from hilbertsplit.support.heartbeat import beat

_MOST_SYSTEMS = 60
#: A relative change of λ this small leaves an error of its cube. Below it, a lack of progress is rounding.
_SETTLED = 5e-4
#: λ changes by at most this factor at a time, lest it trust a face of the box far from where that holds.
_MOST_CHANGE = 100.0
#: Below this share of ‖T‖², μ leaves few digits of x. Infeasible problems soon come to it.
_LEAST_SHIFT = 1e-24
#: The bound on how fast x moves with the data is sharp if x is seen to move within this factor of it.
_SHARP = 100.0


class Newton:
    """`error` is infinite until x meets the optimality conditions."""

    def __init__(self, p: Oracle, T: Any, C: Any, centre: Any, radius: float, u: np.ndarray) -> None:
        self._p, self._T, self._C, self._centre, self._radius = p, T, C, centre, radius
        self._systems_left = _MOST_SYSTEMS
        self._move_to(T.codomain.zero(), u)
        self.error, self.is_sharp = 0.0 if self.gap <= 0 else math.inf, False

    def _move_to(self, v: np.ndarray, z: np.ndarray) -> None:
        self._p.evaluations += 1
        self._p.resolvents += 1
        self.v, self.z, self.x = v, z, self._C._shared_project(z)
        self._free = self.x == z if type(self._C) is Box else None
        self._misfit = self._T._shared_call(self.x) - self._centre
        self.gap = self._T.codomain.norm(self._misfit) - self._radius

    def steps(self, systems: Any) -> Iterator[None]:
        """`systems` is `Dense` or `Banded`.

        x is exact for an anchor within `drift` of u, and a ball within `defect` of the true one. For any
        convex C, x moves no more than the anchor does, and at most 1/(2√μ) times as far as the centre.
        """
        T, H, Y = self._T, self._T.domain, self._T.codomain
        systems.restrict(self._free)
        self._shift = T.norm() ** 2 * self._radius / self.gap  # the true μ is no larger
        tol, centre_size = min(self._p.tol, LOOSEST_TOL), Y.norm(self._centre)
        drift, before = EPS * H.norm(self.z), math.inf
        while found := self._on_face(systems):
            (change, by_radius), face = found, self._free
            self._move_to(self.v + change, self.z - T._shared_adjoint(change))
            drift += EPS * T.norm() * Y.norm(change)
            del found, change  # one long vector fewer during the next solve
            defect = Y.norm(Y._plus(self._misfit, -self._shift, self.v)) + abs(self.gap)
            rounding = EPS * (centre_size + T.norm() * (size := H.norm(self.x)))
            by_centre = 0.5 / math.sqrt(self._shift)
            error = drift + (defect + rounding) * (by_centre + by_radius)
            is_same_face = face is None or (face == self._free).all()
            has_stalled = before / 2 < defect < _SETTLED * self._radius
            if defect <= rounding or (is_same_face and (has_stalled or error <= tol * size)):
                self.error, self.is_sharp = error, by_centre < _SHARP * by_radius
                return
            yield
            before = defect
            if not is_same_face:
                systems.restrict(self._free)

    def _on_face(self, systems: Any) -> tuple[np.ndarray, float] | None:
        """The change of v, and how fast x moves with the radius. A box's face is trusted for one system."""
        T, roots = self._T, systems.roots
        misfit, v = roots * self._misfit, roots * self.v
        if has_row := self._C._is_one_row:
            (limits,), (functional,), _, _ = self._C._rows()[0]
            normal = T.domain.gram_solve(functional)
            row, length = roots * T._shared_call(normal), functional.dot(normal)
            height = functional.dot(self.x)
            push = (functional.dot(self.z) - height) / length
        while self._systems_left and (mu := self._shift) > _LEAST_SHIFT * T.norm() ** 2:
            beat()
            self._systems_left -= 1
            solve = systems.solver(mu)
            change = solve(misfit - mu * v)
            if has_row:  # its multiplier, `push` so far, is eliminated in closed form
                along = solve(row)
                room = length - row.dot(along)
                unbounded = height - row.dot(change) + push * room
                excess = unbounded - min(max(unbounded, limits.lower), limits.upper)
                change -= (excess / room - push) * along
                solve = _on_boundary(solve, along, room) if excess else solve
            rate = solve(new := v + change)  # −dv/dμ
            square = new.dot(new)
            first, second = mu * new.dot(rate) / square, mu * mu * rate.dot(rate) / square
            slope = max(1 - first, EPS)
            step = _halley(mu * math.sqrt(square) / self._radius, slope, second - first**2)
            self._shift = mu / (1 + step)
            if abs(step) <= _SETTLED or self._free is not None:
                fall = mu * step / (1 + max(step, 0.0))  # that of μ, but damped where μ grows
                if abs(step) <= _SETTLED:  # to second order, which spares another system
                    fall = mu - self._shift
                    rate = solve(new + fall * rate)
                change += fall * rate
                return change / roots, math.sqrt(abs(first - second) / mu) / slope
        return None


def _on_boundary(solve: Callable, along: np.ndarray, room: float) -> Callable:
    """The solver once P also keeps the functional fixed, by the Sherman–Morrison formula."""
    return lambda g: solve(g) + along.dot(g) / room * along


def _halley(ratio: float, slope: float, variance: float) -> float:
    """The δ for which λ(1 + δ) cuts the misfit by `ratio`, which is about 1 + slope·δ − 1.5·variance·δ²."""
    step = (ratio - 1) / slope
    step /= min(max(1 - 1.5 * variance * step / slope, 0.25), 4.0)  # far off, the curvature is no guide
    return min(max(step, 1 / _MOST_CHANGE - 1), _MOST_CHANGE - 1)
