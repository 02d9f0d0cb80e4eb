"""Josephy's Newton method for a black box: linearise A, and solve that problem as a programme."""

from __future__ import annotations

import math

import numpy as np

from hilbertsplit.methods.method import Iterate
from hilbertsplit.methods.status import WIDEST_TOL, Reason
from hilbertsplit.operators.adapters import Zero
from hilbertsplit.operators.linear.matrix import Matrix
from hilbertsplit.operators.monotone import ConvexSet
from hilbertsplit.solvers.default.engine import Engine, Outcome, Steps
from hilbertsplit.solvers.default.jacobian import Differences, Jacobian
from hilbertsplit.solvers.interior.assembly import Assembly, assemble, has_form, parts_of
from hilbertsplit.solvers.interior.images import flattened, shaped
from hilbertsplit.solvers.interior.programme import NoForm, Point
from hilbertsplit.solvers.interior.search import solution
from hilbertsplit.solvers.interior.steps import primal_part, refutation, selected
from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.heartbeat import beat

#: Enough for a start that is many orders of magnitude from the solution.
_MOST_STEPS, _MOST_EVALUATIONS = 200, 30_000
#: The rounding in a row of A, relative to the sizes of its terms.
_ROUNDING = 1e-13
#: The Jacobian is kept while it predicts the change in every row to this share.
_STILL_EXACT = 1e-5
#: A row that it mispredicts by this share is strongly curved, as beside a pole.
_CURVED = 0.1
#: A step is halved while A rises beyond its linearisation by this share of the predicted rise.
_MOST_EXCESS, _MOST_HALVINGS = 0.9, 60
#: A looser tolerance would save only a step or two, and could hide that there is no solution.
_LOOSEST_TOL = 1e-8
#: An unfinished run offers its best point only if that is known to this relative error.
_WORTH_OFFERING = 1e-2


class Josephy(Engine):
    """It needs a Jacobian that is small or sparse, and every part but A must declare its structure."""

    name = "josephy-newton"

    def applies(self) -> bool:
        problem = self.p.problem
        self._primal = parts_of(problem)[0]
        H = self._primal.working_space
        if not isinstance(H, ArraySpace) or has_form(problem):
            return False
        try:
            bare = assemble(problem, Zero(H)).programme
        except NoForm:
            return False
        self._H = H
        self._differences = Differences(self._A, bare.lower[: H.dimension], bare.upper[: H.dimension])
        return self._differences.find_pattern(self._inside(self.p.x1))

    def run(self, x: Vector) -> Steps:
        self._best = Outcome(Reason.STALLED, explanation="Newton's steps do not converge")
        try:
            return (yield from self._steps(self._inside(x)))
        except NoForm as obstacle:
            return Outcome(Reason.UNSUITED, explanation=str(obstacle))

    def _steps(self, x: np.ndarray) -> Steps:
        p, differences = self.p, self._differences
        last_evaluation = p.evaluations + _MOST_EVALUATIONS
        Ax = self._A(x)
        is_affine = differences.is_affine(x, Ax)
        pace = _Pace(len(x))
        J = guess = None
        for n in range(_MOST_STEPS):
            if J is None:
                J = differences.of_affine(x, Ax) if is_affine else differences.of_smooth(x, Ax)
            if not np.isfinite(J.sum()):
                break
            assembly = assemble(p.problem, Matrix(self._H, J, self._H) + shaped(self._H, Ax - J @ x))
            if (found := solution(assembly.programme, assembly.length, guess)) is None:
                return (None if n else refutation(p.problem)) or self._best
            guess = found.point
            found = selected(assembly, found, p.nearest)
            move = found.point.z[: len(x)] - x
            length = assembly.length(move)
            following = self._A(x + move)
            rounding = _ROUNDING * (abs(J) @ np.abs(x) + np.abs(Ax))
            bend, change = np.abs(following - Ax - J @ move) - rounding, abs(J) @ np.abs(move)
            pace.observe(move, length, is_curved=bend > _CURVED * change)
            is_at_rest = length <= 2 * found.distance and not pace.creeps
            share = 1.0 if is_at_rest else self._damping(J, Ax, x, move, following, rounding)
            if not (bend <= _STILL_EXACT * change).all():
                J, is_affine = None, False
            if share == 1 and np.isfinite(following).all():
                left = length if is_at_rest else pace.distance_left()
                error = found.distance + max(left, assembly.length(differences.unresolved))
                x, Ax = found.point.z[: len(x)], following
                pace.accept(move)
                if outcome := self._reached(assembly, found.point, error, is_at_rest, is_affine):
                    return outcome
                yield Iterate(assembly.iterate(found.point), distance=error)
            elif 0 < share < 1:
                x, J = x + share * move, None
                Ax = self._A(x)
                pace.restart()
            else:
                break
            if pace.is_hopeless(move, assembly.length(x)) or p.evaluations > last_evaluation:
                break
        return self._best

    def _reached(
        self, assembly: Assembly, point: Point, error: float, is_at_rest: bool, is_affine: bool
    ) -> Outcome | None:
        """The outcome, if the work is done. Otherwise the point is kept if it is the best so far."""
        p, z = self.p, assembly.iterate(point)
        if is_at_rest:
            # Noise in the Jacobian of a curved map makes a flat direction look soft, and the error large.
            is_final = is_affine or p.is_within(z, error, WIDEST_TOL)
            return Outcome(Reason.ROUNDING, z, error, is_final=is_final, sees_only_values=True)
        if p.is_within(z, error, min(p.tol, _LOOSEST_TOL)):
            return Outcome(Reason.FINISHED, z, error, sees_only_values=True)
        if error < self._best.error and p.is_within(z, error, _WORTH_OFFERING):
            self._best = self._best._replace(x=z, error=error, sees_only_values=True)
        return None

    def _inside(self, z: Vector) -> np.ndarray:
        x, B = primal_part(self.p.problem, z), self._primal.B
        return flattened(B.project(x) if isinstance(B, ConvexSet) else x)

    def _A(self, x: np.ndarray) -> np.ndarray:
        beat()
        self.p.evaluations += 1
        try:
            return flattened(self._primal.A(shaped(self._H, x)))
        except (ArithmeticError, ValueError):
            return np.full(len(x), np.nan)

    def _damping(
        self,
        J: Jacobian,
        Ax: np.ndarray,
        x: np.ndarray,
        move: np.ndarray,
        following: np.ndarray,
        rounding: np.ndarray,
    ) -> float:
        """The longest halved step along which A does not rise much more than its linearisation does."""
        weighted, rise = self._H.gram(shaped(self._H, move)).ravel(), J @ move
        # The last term leaves room where a skew Jacobian predicts no rise at all.
        predicted = max(weighted @ rise, -weighted @ Ax, _CURVED * np.abs(weighted) @ np.abs(rise))
        allowed = _MOST_EXCESS * predicted + np.abs(weighted) @ rounding
        for halvings in range(_MOST_HALVINGS):
            share = 0.5**halvings
            value = self._A(x + share * move) if halvings else following
            if np.isfinite(value).all() and weighted @ (value - Ax - share * rise) <= allowed:
                return share
        return 0.0


class _Pace:
    """What the lengths of Newton's steps say about the distance left, and about giving up."""

    #: Steps whose ratio is within this of 1 neither shrink nor grow, as on the way to infinity.
    _LEVEL, _MOST_LEVEL_STEPS = 0.1, 20
    #: Steps below this share of ‖x‖ that set no record are noise in A.
    _TINY, _MOST_IDLE_STEPS = 1e-4, 3

    def __init__(self, size: int) -> None:
        self._length = self._before = self._least = math.inf
        self._last_move, self._longest = np.zeros(size), np.zeros(size)
        self._level_steps = self._idle_steps = 0
        #: Whether an entry is leaving a pole, by tiny steps that grow.
        self.creeps = False

    def observe(self, move: np.ndarray, length: float, is_curved: np.ndarray) -> None:
        self._length = length
        self.creeps = bool((is_curved & (np.abs(move) > np.abs(self._last_move))).any())
        is_level = abs(length / (self._before or math.inf) - 1) < self._LEVEL
        self._level_steps = self._level_steps + 1 if is_level else 0

    def distance_left(self) -> float:
        """Steps that shrink by a ratio sum to a distance. Otherwise the Jacobian may be far too steep."""
        has_ratio = 0 < self._before < math.inf and not self.creeps
        ratio = self._length / self._before if has_ratio else 1.0
        if ratio >= 1 - self._LEVEL:
            return math.inf
        return self._length * max(2 * ratio / (1 - ratio), self._LEVEL)

    def accept(self, move: np.ndarray) -> None:
        self._before, self._last_move = self._length, move

    def restart(self) -> None:
        self._before = math.inf

    def is_hopeless(self, move: np.ndarray, size: float) -> bool:
        # Noise in A looks like creeping too, but its steps do not go on growing.
        still_grows = self.creeps and (np.abs(move) > (1 + self._LEVEL) * self._longest).any()
        if self._length < self._least:
            self._least, self._longest, self._idle_steps = self._length, np.abs(move), 0
        elif still_grows:
            self._longest, self._idle_steps = np.maximum(self._longest, np.abs(move)), 0
        elif self._length < self._TINY * size:
            self._idle_steps += 1
        return self._idle_steps > self._MOST_IDLE_STEPS or self._level_steps > self._MOST_LEVEL_STEPS
