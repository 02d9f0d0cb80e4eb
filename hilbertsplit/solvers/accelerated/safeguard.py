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
from hilbertsplit.solvers.accelerated.normal_map import NEAR_ROUNDING, NormalMap, Point
from hilbertsplit.solvers.accelerated.secants import Secants
from hilbertsplit.spaces.space import Vector

# A large σ makes the subproblem easy, and a small one makes it nearly the problem itself.
_FIRST_SIGMA, _LEAST_SIGMA = 0.1, 1e-12
_RELATIVE_ERROR = 0.9  # Solodov and Svaiter's: any value below 1 converges, and a large one is met soonest

# These are empirical. Stricter values drop a useful memory, and looser ones waste evaluations.
_PATIENCE = 40  # trials without progress, after which a subproblem is given up
_PROGRESS = 0.7  # progress is a cut in its residual to this share
_MOST_GROWTH = 3  # a trial is rejected if its residual exceeds the lowest by this factor
_MOST_PLAIN_GROWTH = 1e3  # the same for a plain step, without which there is no first secant
_COSTLY_TRIAL = 6  # a trial that is rejected, or that needed probes, counts as this many
_MODEL_STALL = 0.99  # the model has stalled if its least residual is still this share of the last

_ACCELERATED_SLOPE = 2.0  # the most that λ times A's slope may be in Anderson's steps
_CONTRACTING_SLOPE = 0.7  # the same in plain steps, which contract only below 1
_PLAIN_STEPS = 200  # at that slope they would gain thirty digits, so more cannot help
_COLLAPSED_STEP = 1e-9  # a step that has shrunk to this share of 1/L suggests that A is not Lipschitz

_FAINT = 1e7  # below this multiple of its rounding, a residual gives secants with too few digits
_PROBE_LENGTH = 1e8  # they are then taken over moves of this multiple
_PROBED_ENOUGH = 0.25  # until the model cuts the residual to this share
# Noise in A is looked for between these multiples of the rounding. A larger jump is a fault of the problem.
_QUIETEST_NOISE, _LOUDEST_NOISE = 16, 1e10
# It is noise if moving z by the first share of v changes v by the second: a slope of 5, more than λ allows.
_NOISE_MOVE, _NOISE_JUMP = 0.03, 0.15


class Safeguard:
    """Finds zeros of a normal map. What it has learnt stays valid when the map's `weight` changes."""

    def __init__(self, normal: NormalMap, memory: int) -> None:
        self._normal, self._space = normal, normal.p.H
        self._secants = Secants(self._space, memory)
        self._sigma = _FIRST_SIGMA
        self._centre: Vector = None
        #: The last ‖v‖ that moved the centre by halving, and the count of evaluations at that time.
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
            is_near_rounding = self._record < NEAR_ROUNDING * rounding
            if is_near_rounding and p.evaluations > self._record_time + 3 * _PATIENCE:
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
                return Reason.ROUNDING if is_near_rounding else Reason.IRREGULAR
        return self.obstacle(Reason.ROUNDING)

    def obstacle(self, apparent: Reason) -> Reason:
        """Why the search ends: the apparent reason, unless a collapse of the step has only mimicked it."""
        has_collapsed = self._normal.step < _COLLAPSED_STEP * self._normal.p.reference_step
        return Reason.IRREGULAR if has_collapsed else apparent

    def _accelerate(self) -> Generator[Point, None, bool]:
        """Anderson's steps on the subproblem. True if the centre or λ has changed, False if they stall."""
        normal, H, secants = self._normal, self._space, self._secants
        shift = self._sigma + normal.step * normal.weight
        best = self._current
        value = self._subproblem(best)
        lowest = last_progress = H.norm(value)
        idle = 0
        last_forecast = math.inf
        has_tested_noise = self._has_met_noise = False
        while idle < _PATIENCE:
            if idle >= 2 * _COSTLY_TRIAL and not has_tested_noise:
                has_tested_noise = True
                self._has_met_noise = self._is_noise(best)
                if self._has_met_noise:
                    break
            current = self._current
            is_plain = not secants
            is_faint = H.norm(value) < _FAINT * normal.rounding(current)
            trial, last_forecast = self._trial(value, shift, is_faint, last_forecast)
            value = self._subproblem(trial)
            size = H.norm(value)
            if size <= _MOST_GROWTH * lowest or (is_plain and size < _MOST_PLAIN_GROWTH * lowest):
                if not is_faint:
                    self._learn(trial)
                self._current = trial
                idle += _COSTLY_TRIAL if is_faint else 1
            else:  # a kink, or curvature, has made the model wrong
                secants.clear()
                self._current, value = best, self._subproblem(best)
                idle += _PATIENCE if is_plain else _COSTLY_TRIAL
                last_forecast = math.inf
            if size < lowest:
                best, lowest = trial, size
            if size < _PROGRESS * last_progress:
                last_progress = size
                idle = 0
            if (yield from self._judge(trial, size)):
                return True
            if is_plain and self._shortens(current, trial, _ACCELERATED_SLOPE, best):
                return True
        self._current = best
        return False

    def _trial(
        self, value: Vector, shift: float, is_faint: bool, last_forecast: float
    ) -> tuple[Point, float]:
        """Anderson's next point, and the least residual that the model forecasts."""
        start = self._current.z
        z, model = self._probe(value, shift) if is_faint else self._secants.improve(start, value, shift)
        forecast = self._space.norm(model)
        # A model that stalls, as at every other step on a skew map, would repeat its step. Take a plain one.
        has_stalled = not is_faint and forecast > _MODEL_STALL * last_forecast
        return self._normal.at(start - value if has_stalled else z - model), forecast

    def _is_noise(self, point: Point) -> bool:
        """Whether v jumps by a good share of itself over a move too short for any slope to do that.

        That happens where A works in single precision, or has an inner solver. No step can then gain more.
        """
        normal, H = self._normal, self._space
        value = normal.value(point)
        size, rounding = H.norm(value), normal.rounding(point)
        # A step that a jump has shortened makes v small too.
        loudest = _LOUDEST_NOISE * rounding * min(1.0, point.step / normal.p.reference_step)
        if not _QUIETEST_NOISE * rounding < size < loudest:
            return False
        return H.norm(normal.at(point.z - _NOISE_MOVE * value).v - point.v) > _NOISE_JUMP * size

    def _probe(self, value: Vector, shift: float) -> tuple[Vector, Vector]:
        """As `Secants.improve`, after learning from moves long enough to give secants above rounding."""
        H, current = self._space, self._current
        reach = _PROBE_LENGTH * self._normal.rounding(current)
        last_forecast = math.inf
        z, model = self._secants.improve(current.z, value, shift)
        response = model
        for _ in range(_PATIENCE):
            if (forecast := H.norm(model)) <= _PROBED_ENOUGH * H.norm(value):
                break
            direction = response if forecast > _MODEL_STALL * last_forecast else model
            last_forecast = forecast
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
            if not self._shortens(current, trial, _CONTRACTING_SLOPE, current):
                self._current = trial
        return False

    def _judge(self, trial: Point, error: float) -> Generator[Point, None, bool]:
        """Move the centre if the trial allows it, and say whether it did. `error` is the subproblem's."""
        H, step = self._space, self._normal.step
        size = self._size(trial)
        away = self._centre - trial.x
        distance = H.norm(away)
        moves = True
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
        """The residual v + σ(x − c) of the proximal subproblem."""
        return self._normal.value(point) + self._sigma * (point.x - self._centre)
