"""Anderson acceleration inside the hybrid proximal method of Solodov and Svaiter (1999).

Anderson's steps solve v + σ(x − c) = 0, the proximal subproblem about a centre c. The centre moves

- to a point whose ‖v‖ is at most half the record, by a bounded multiple of that record, or
- onto the hyperplane ⟨v, · − x⟩ = 0, once the subproblem is solved to a relative error below 1.

Moves of the first kind have a finite sum, and those of the second come nearer to every solution. Each move
lowers σ. A failure raises it, up to 1, where plain steps are a contraction and so cannot fail.
"""

from __future__ import annotations

import math
from collections.abc import Generator

from hilbertsplit.methods.status import Reason
from hilbertsplit.solvers.accelerated.normal_map import NormalMap, Point
from hilbertsplit.solvers.accelerated.secants import Secants
from hilbertsplit.spaces.space import Vector

_LEAST_SIGMA = 1e-12
_RELATIVE_ERROR = 0.9
# Trials for which a subproblem may go without real progress, and how many of them a wild one counts for.
_PATIENCE, _WILD = 40, 6
_PLAIN_STEPS = 200
_COLLAPSE = 1e-9
# Multiples of the rounding in v: below which it is faint, and the length of a probe.
_FAINT, _PROBE = 1e7, 1e8
# The same, for the loudest noise that is looked for. A larger jump in A is a fault of the problem.
_LOUDEST = 1e10


class Safeguard:
    """Finds zeros of a normal map. What it has learnt stays valid when the map's `weight` changes."""

    def __init__(self, normal: NormalMap, memory: int) -> None:
        self._normal, self._space = normal, normal.p.H
        self._secants = Secants(self._space, memory)
        self._sigma = 0.1
        self._centre: Vector = None
        #: The least ‖v‖ that has moved the centre by halving, and the count of evaluations at that time.
        self._record, self._record_time = math.inf, 0
        self._has_met_noise = False

    def search(self, point: Point) -> Generator[Point, None, Reason]:
        """Yield the start, and each point that lowers ‖v‖ or moves the centre. Return why they end."""
        normal, p = self._normal, self._normal.p
        self._current = point
        self._least = self._size(point)
        self._set_record(point)
        yield point
        while self._record > (rounding := normal.rounding(self._current) / normal.step):
            if self._record < 1e3 * rounding and p.evaluations > self._record_time + 3 * _PATIENCE:
                break
            if self._space.norm(self._centre - self._record_x) * _LEAST_SIGMA > normal.step * self._record:
                return self.obstacle(Reason.RAN_OFF)
            before = self._current
            if (yield from self._accelerate()):
                if normal.lengthen(before, self._current):
                    self._adopt_step(self._current)
                continue
            if self._has_met_noise:
                break
            self._secants.clear()
            if self._sigma < 1:
                self._sigma = min(1.0, 10 * max(self._sigma, normal.step * normal.weight))
            elif not (yield from self._contract()):
                return Reason.ROUNDING if self._record < 1e3 * rounding else Reason.IRREGULAR
        return self.obstacle(Reason.ROUNDING)

    def obstacle(self, apparent: Reason) -> Reason:
        """Why the work ends. A step that has collapsed mimics the other reasons."""
        return Reason.IRREGULAR if self._normal.step < _COLLAPSE * self._normal.p.reference_step else apparent

    def _accelerate(self) -> Generator[Point, None, bool]:
        """Anderson's steps on the subproblem, until the centre moves (True) or they make no headway."""
        normal, H, secants = self._normal, self._space, self._secants
        shift = self._sigma + normal.step * normal.weight
        base = self._current
        value = self._subproblem(base)
        lowest = mark = H.norm(value)
        idle, foreseen_before, is_tested, self._has_met_noise = 0, math.inf, False, False
        while idle < _PATIENCE:
            if idle >= 2 * _WILD and not is_tested:
                is_tested, self._has_met_noise = True, self._is_noise(base)
                if self._has_met_noise:
                    break
            current, plain = self._current, not secants
            if faint := H.norm(value) < _FAINT * normal.rounding(current):
                z, model = self._probe(value, shift)
                foreseen_before = math.inf
            else:
                z, model = secants.improve(current.z, value, shift)
            foreseen = H.norm(model)
            # Where the model stalls, as every other step on a skew map, its step would repeat the last.
            trial = normal.at(current.z - value if foreseen > 0.99 * foreseen_before else z - model)
            value = self._subproblem(trial)
            size, foreseen_before = H.norm(value), foreseen
            if size <= 3 * lowest or (plain and size < 1e3 * lowest):
                if not faint:
                    self._learn(trial)
                self._current, idle = trial, idle + (_WILD if faint else 1)
            else:  # a kink, or curvature, has made the model wrong
                secants.clear()
                self._current, value = base, self._subproblem(base)
                idle, foreseen_before = idle + (_PATIENCE if plain else _WILD), math.inf
            if size < lowest:
                base, lowest = trial, size
            if size < 0.7 * mark:
                mark, idle = size, 0
            if (yield from self._judge(trial, size)):
                return True
            if plain and self._shortens(current, trial, 2.0, base):
                return True
        self._current = base
        return False

    def _is_noise(self, point: Point) -> bool:
        """Whether v jumps by a good share of itself over a move too short for any slope to do that.

        So it does where A works in single precision, or has an inner solver. No step can then gain more.
        """
        normal, H = self._normal, self._space
        value = normal.value(point)
        size, rounding = H.norm(value), normal.rounding(point)
        # A step that a jump has shortened makes v small too.
        if not 16 * rounding < size < _LOUDEST * rounding * min(1.0, point.step / normal.p.reference_step):
            return False
        return H.norm(normal.at(point.z - 0.03 * value).v - point.v) > 0.15 * size

    def _probe(self, value: Vector, shift: float) -> tuple[Vector, Vector]:
        """Near rounding, steps are too short to give clean secants. Learn from longer ones, and stay put."""
        H, current = self._space, self._current
        reach, before = _PROBE * self._normal.rounding(current), math.inf
        z, model = self._secants.improve(current.z, value, shift)
        response = model
        for _ in range(_PATIENCE):
            if (foreseen := H.norm(model)) <= 0.25 * H.norm(value):
                break
            direction, before = response if foreseen > 0.99 * before else model, foreseen
            probe = self._normal.at(current.z - (reach / (H.norm(direction) or 1.0)) * direction)
            if not math.isfinite(H.norm(response := probe.v - current.v)):
                break
            self._learn(probe)
            z, model = self._secants.improve(current.z, value, shift)
        return z, model

    def _learn(self, point: Point) -> None:
        self._secants.add(point.z - self._current.z, point.x - self._current.x, point.v - self._current.v)

    def _contract(self) -> Generator[Point, None, bool]:
        """Plain steps z ← c − λAx, with λ shortened until they contract."""
        for _ in range(_PLAIN_STEPS):
            current = self._current
            trial = self._normal.at(current.z - self._subproblem(current))
            size = self._space.norm(self._subproblem(trial))
            if (yield from self._judge(trial, size)):
                return True
            if not self._shortens(current, trial, 0.7, current):
                self._current = trial
        return False

    def _judge(self, trial: Point, error: float) -> Generator[Point, None, bool]:
        """Move the centre if the trial allows it, and say whether it did. `error` is the subproblem's."""
        H, step = self._space, self._normal.step
        size, away = self._size(trial), self._centre - trial.x
        distance, moves = H.norm(away), True
        if size <= self._record / 2 and distance * _LEAST_SIGMA <= step * self._record:
            self._set_record(trial)
            self._sigma = max(self._sigma / 4, _LEAST_SIGMA)
        elif error < _RELATIVE_ERROR * self._sigma * distance:
            unit = (1 / (step * size)) * self._normal.value(trial) if size else 0.0 * away
            self._centre = self._centre - H.inner(unit, away) * unit
            H.compact(self._centre)
            self._sigma = max(self._sigma / 2, _LEAST_SIGMA)
        else:
            moves = False
        if moves:
            self._current = trial
        if moves or size < self._least:
            self._least = min(self._least, size)
            yield trial
        return moves

    def _shortens(self, first: Point, second: Point, most: float, restart: Point) -> bool:
        if not self._normal.shorten(first, second, most):
            return False
        self._adopt_step(restart)
        return True

    def _adopt_step(self, restart: Point) -> None:
        self._secants.clear()
        self._current = self._normal.rescaled(restart)

    def _set_record(self, point: Point) -> None:
        self._centre = self._record_x = point.x
        self._record, self._record_time = self._size(point), self._normal.p.evaluations

    def _size(self, point: Point) -> float:
        """‖v‖ in the units of A, which a change of step leaves alone."""
        return self._space.norm(self._normal.value(point)) / point.step

    def _subproblem(self, point: Point) -> Vector:
        return self._normal.value(point) + self._sigma * (point.x - self._centre)
