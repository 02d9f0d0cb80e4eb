"""The solution that a strongly monotone F selects, as the end of the path of A + B + εF."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import islice

from hilbertsplit.methods.method import Iterate
from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.methods.run_oracle import CLEAR_OF_ZERO, RunOracle
from hilbertsplit.methods.status import Reason
from hilbertsplit.problems.bilevel import Bilevel, LowerLevel
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.problems.upper_level import moduli
from hilbertsplit.solvers.accelerated.normal_map import NormalMap, Point
from hilbertsplit.solvers.accelerated.safeguard import Safeguard
from hilbertsplit.solvers.accelerated.secants import memory_size
from hilbertsplit.solvers.accelerated.tikhonov_path import ADAPTIVE_PATIENCE, TikhonovPath
from hilbertsplit.solvers.default.engine import Engine, Outcome, Steps, as_iterates
from hilbertsplit.solvers.solver import Solver
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.errors import SolverError

_REFERENCE_STEPS = 1000  # the most that are spent on the answer against which another method is judged
_LEAST_MODULUS = 1e-10  # below this share of its Lipschitz constant, F counts as merely monotone
_SHORTEST_SECANT = 1e-7  # the relative length from which a secant shows F's modulus above rounding
_STEP_SHARE = 1e-3  # of F's step counts towards the scale, since F's zero may lie far beyond the solutions


@dataclass(frozen=True)
class BilevelPath(Solver):
    """Solve 0 ∈ Ax + Bx + εFx for falling ε, and extrapolate to ε = 0, as `TikhonovPath` does for Fx = x − u.

    The path does not depend on x0, which is used only if A or F is not finite near 0.
    """

    convergence = "strong"
    limit = "other"
    source = "Browder (1967); extrapolation after Richardson"
    solves = Bilevel

    def iterate(self, p: Oracle, x: Vector) -> Generator[Iterate, None, object]:
        assert isinstance(p, RunOracle)
        return as_iterates(_PathEngine(p).run(x))

    def _posed(self, problem: Inclusion) -> Inclusion:
        assert isinstance(problem, Bilevel)
        return LowerLevel(problem)

    def _engines(self, p: RunOracle) -> Iterator[Engine]:
        yield _PathEngine(p)


class _PathEngine(Engine):
    name = BilevelPath.name

    def applies(self) -> bool:
        return True

    def run(self, x: Vector) -> Steps:
        p = self.p
        before, start = _starts(p, x)
        # The path's own oracle, so that a far x0 cannot set the scale of the tolerance.
        own = Oracle(p.problem, before, start, None, p.tol)
        path = _Path()._follow(own, start, math.inf if p.H.dimension else ADAPTIVE_PATIENCE)
        distance = math.inf
        try:
            while True:
                x, residual, claimed = next(path)
                distance = math.inf if claimed is None else claimed
                p.evaluations, p.resolvents = own.evaluations, own.resolvents
                if _has_arrived(own, x, distance):
                    return Outcome(Reason.FINISHED, x, distance)
                yield Iterate(x, residual, distance)
        except (StopIteration, _NotStronglyMonotone) as end:
            p.evaluations, p.resolvents = own.evaluations, own.resolvents
            return Outcome(Reason.STALLED, x, distance, str(end))


def selected(problem: LowerLevel, near: Vector, tol: float) -> tuple[Vector, float]:
    """The best point that the path gives, and its estimated distance to the solution."""
    last = Iterate(near, distance=math.inf)
    steps = as_iterates(_PathEngine(RunOracle(problem, near, near, None, tol)).run(near))
    try:
        (last,) = deque(islice(steps, _REFERENCE_STEPS), 1) or (last,)
    except (SolverError, OverflowError):
        return near, math.inf
    return last.x, math.inf if last.distance is None else last.distance


def _starts(p: Oracle, x0: Vector) -> tuple[Vector, Vector]:
    """The path's x0 and x1, whose norms set the scale if the answer is 0.

    x1 is one projected step of F from the point of B's domain nearest to 0, and x0 is a share of that step.
    """
    H, A, B, F = p.H, p.problem.A, p.problem.B, p.problem.F
    x = B.resolvent(H.zero(), 0.0)
    move = (-1 / slope) * F(x) if 0 < (slope := moduli(F, x).lipschitz) < math.inf else H.zero()
    x = B.resolvent(x + move, 0.0)
    return (_STEP_SHARE * move, x) if H.norm(A(x)) + H.norm(F(x)) < math.inf else (x0, x0)


def _has_arrived(p: Oracle, x: Vector, distance: float) -> bool:
    size = p.H.norm(x)
    if size <= CLEAR_OF_ZERO * distance:
        size = max(p.H.norm(p.x0), p.H.norm(p.x1))
    allowed = min(p.tol * size, p.distance_threshold(x))
    return p.tol > 0 and distance <= allowed and not p.problem.base.objection(x, p.tol, allowed)


class _NotStronglyMonotone(Exception):
    def __str__(self) -> str:
        return "F must be strongly monotone, and it is not"


class _Path(TikhonovPath):
    def _search(self, p: Oracle) -> tuple[NormalMap, Safeguard]:
        normal = _SelectingMap(p)
        return normal, _SelectingSafeguard(normal, memory_size(p.H, self.memory))


class _SelectingMap(NormalMap):
    """The normal map with `weight`·F/L in place of the Tikhonov term. `modulus` is that of F/L."""

    def __init__(self, p: Oracle) -> None:
        super().__init__(p)
        self._F = p.problem.F
        eta, self._slope = moduli(self._F, p.x1)
        self._is_declared = bool(self._F.strongly_monotone)
        self._values: deque[tuple[Vector, Vector]] = deque(maxlen=4)
        self._lower_modulus(eta / self._slope if self._slope else 0.0)

    def _lower_modulus(self, modulus: float) -> None:
        if not modulus > _LEAST_MODULUS:
            raise _NotStronglyMonotone
        self.modulus = min(self.modulus, modulus)

    def pull(self, x: Vector) -> Vector:
        for known, value in self._values:
            if known is x:
                return value
        self._values.appendleft((x, value := (1 / self._slope) * self._F(x)))
        return value

    def observe(self, first: Point, second: Point) -> Vector:
        """The change in the pull between the points, which may show F to be flatter than it seemed."""
        H = self.p.H
        pull = self.pull(first.x)
        change = self.pull(second.x) - pull
        dx = second.x - first.x
        run = H.norm(dx)
        if not self._is_declared:
            shortest = _SHORTEST_SECANT * (H.norm(first.x) + H.norm(pull)) / self.modulus
            if shortest < run < math.inf:
                self._lower_modulus(H.inner(change, (1 / run) * dx) / run)
        return change

    def shorten(self, first: Point, second: Point, most: float) -> bool:
        # A nonlinear F may be far steeper here than where it was measured.
        first, second = (
            each._replace(a=each.a + self.weight * self.pull(each.x)) for each in (first, second)
        )
        return super().shorten(first, second, most)


class _SelectingSafeguard(Safeguard):
    """`Secants` adds εx itself. The rest, ε(F/L − I)x, goes into Δv, so each ε rebuilds the secants."""

    _normal: _SelectingMap

    def __init__(self, normal: _SelectingMap, memory: int) -> None:
        super().__init__(normal, memory)
        self._changes: deque[tuple[Vector, Vector, Vector, Vector]] = deque(maxlen=memory)

    def search(self, point: Point) -> Generator[Point, None, Reason]:
        kept = list(self._changes)[len(self._changes) - len(self._secants) :]
        self._secants.clear()
        for changes in kept:
            self._add(*changes)
        return super().search(point)

    def _learn(self, point: Point) -> None:
        current = self._current
        dx = point.x - current.x
        changes = (point.z - current.z, dx, point.v - current.v, self._normal.observe(current, point) - dx)
        self._changes.append(changes)
        self._add(*changes)

    def _add(self, dz: Vector, dx: Vector, dv: Vector, rest: Vector) -> None:
        self._secants.add(dz, dx, dv + (self._normal.step * self._normal.weight) * rest)
