"""The solution nearest to a point, as the end of the Tikhonov path."""

from __future__ import annotations

import math
from collections.abc import Generator
from dataclasses import dataclass

from hilbertsplit.methods.method import Iterate
from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.methods.status import Reason
from hilbertsplit.numerics.least_distance import EPS
from hilbertsplit.solvers.accelerated.anderson import Anderson
from hilbertsplit.solvers.accelerated.extrapolation import Extrapolation, Node
from hilbertsplit.solvers.accelerated.normal_map import MOST_WEIGHT, NormalMap, Point
from hilbertsplit.solvers.accelerated.path_error import PathError
from hilbertsplit.solvers.accelerated.safeguard import Safeguard
from hilbertsplit.solvers.accelerated.secants import memory_size
from hilbertsplit.solvers.solver import Solver
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.errors import InputError
from hilbertsplit.support.validation import real, whole

ADAPTIVE_PATIENCE = 1000  # the default `patience` on adaptive spaces
_EVALUATIONS_PER_STEP = 50  # so that callbacks and limits are heard during a hard ε
_LEAST_WEIGHT = 1e-14  # below this multiple of L, the Tikhonov term is lost in the rounding of A
_LEAST_MODULUS = 1e-6  # below this multiple of L, strong monotonicity gives too loose a bound
_NODE_SHARE = 1e-2  # of the tolerance, for each node, since extrapolation amplifies the nodes' errors
# Early nodes need less: the first is solved to this relative error, and later ones to the second share of
# the limit's estimated error. Looser values save evaluations on each node, but spoil the higher degrees.
_FIRST_ACCURACY, _DISTANCE_SHARE = 1e-4, 1e-5
_NODE_ROUNDING = 4  # this multiple of a node's blur is put down to rounding in its error
_LIMIT_ROUNDING = 20  # the same in a change of the limit, which amplifies it
_HOPELESS_BLUR = 100  # blur grows as ε falls; at this multiple of the best error, later limits are worse


@dataclass(frozen=True, kw_only=True)
class TikhonovPath(Solver):
    """Solve 0 ∈ Ax + Bx + ε(x − u) for falling ε, and extrapolate to ε = 0.

    The solutions x(ε) tend in norm to the zero nearest to u, for any monotone A that is Lipschitz on bounded
    sets. `Anderson` finds each from a prediction, and keeps its memory from one to the next. The degree
    of the extrapolation is chosen afresh each time, from the latest points, so a kink only delays it.
    A step ends with each ε, or after about 50 evaluations of A. If A is declared strongly monotone, there
    is only one solution, and `Anderson` goes straight to it.

    Args:
        shrink: The ratio of each ε to the one before. The first is L/10.
        memory: As for `Anderson`.
        patience: The most evaluations of A to spend on one ε. By default there is no limit, except for 1,000
            on adaptive spaces, where vectors may grow with each.
    """

    shrink: float = 0.5
    memory: int | None = None
    patience: int | None = None

    convergence = "strong"
    limit = "least-norm"
    source = "Browder (1967); Bruck (1974); extrapolation after Richardson"

    def iterate(self, p: Oracle, x: Vector) -> Generator[Iterate, None, str]:
        if not 0.1 <= real(self.shrink, "shrink") <= 0.8:
            raise InputError(f"shrink must lie between 0.1 and 0.8, not {self.shrink:g}")
        patience: float = math.inf if p.H.dimension else ADAPTIVE_PATIENCE
        if self.patience is not None:
            patience = whole(self.patience, "patience")
        if p.strongly_monotone and p.strongly_monotone * p.reference_step >= _LEAST_MODULUS:
            return _bounded(p, Anderson(memory=self.memory).iterate(p, x))
        return self._follow(p, x, patience)

    def _search(self, p: Oracle) -> tuple[NormalMap, Safeguard]:
        normal = NormalMap(p, p.origin)
        return normal, Safeguard(normal, memory_size(p.H, self.memory))

    def _follow(self, p: Oracle, x: Vector, patience: float) -> Generator[Iterate, None, str]:
        H = p.H
        normal, safeguard = self._search(p)
        path = Extrapolation(H)
        judge = PathError(normal, path)
        normal.weight = MOST_WEIGHT / normal.step
        start = normal.after(x)
        least = math.inf
        shown: Iterate | None = None
        accuracy = _FIRST_ACCURACY * max(p.scale, H.norm(start.x - p.origin))
        while normal.weight * normal.step > _LEAST_WEIGHT:
            node = yield from _solve(normal, safeguard.search(start), accuracy, patience, shown)
            if isinstance(node, str):
                return node
            path.add(node)
            limit = path.limit()
            end = normal.through(path.at(0.0, limit.nodes))
            distance = judge.distance(limit, end)
            # An earlier, better limit stands unless this one contradicts it by more than rounding can.
            explicable = least + _LIMIT_ROUNDING * node.blur
            if shown is None or distance < least or H.norm(end.x - shown.x) > explicable:
                shown, least = Iterate(end.x, normal.residual(end), distance), distance
            yield shown
            if node.blur > _HOPELESS_BLUR * least:
                return Reason.ROUNDING
            normal.weight *= self.shrink
            finest = judge.strictness * _NODE_SHARE * p.distance_threshold(end.x)
            accuracy = max(finest, min(accuracy / 4, _DISTANCE_SHARE * distance))
            start = normal.through(path.at(normal.weight, limit.nodes))
        return safeguard.obstacle(Reason.ROUNDING if math.isfinite(least) else Reason.RAN_OFF)


def _bounded(p: Oracle, iterates: Generator[Iterate, None, str]) -> Generator[Iterate, None, str]:
    """The iterates, with the bound on their error that strong monotonicity gives."""
    while True:
        try:
            x, residual, _ = next(iterates)
        except StopIteration as end:
            return end.value
        size = math.inf if residual is None else residual + EPS * p.H.norm(x)
        yield Iterate(x, residual, size / (p.reference_step * p.strongly_monotone))


def _solve(
    normal: NormalMap,
    points: Generator[Point, None, str],
    accuracy: float,
    patience: float,
    shown: Iterate | None,
) -> Generator[Iterate, None, Node | str]:
    """Return x(ε) to within `accuracy` or to rounding, or else why not. Meanwhile yield `shown` again."""
    p = normal.p
    best = next(points)
    node = _node(normal, best)
    due = p.evaluations + _EVALUATIONS_PER_STEP
    last = p.evaluations + patience
    while node.error > accuracy:
        if p.evaluations > last:
            return f"one ε took over {patience} evaluations of A (raise the method's patience to go on)"
        try:
            point = next(points)
        except StopIteration as end:
            suffices = node.error <= _NODE_SHARE * p.distance_threshold(node.x)
            return node if suffices or end.value is Reason.ROUNDING else end.value
        if (rival := _node(normal, point)).error < node.error:
            best, node = point, rival
        if p.evaluations >= due:
            due = p.evaluations + _EVALUATIONS_PER_STEP
            yield shown or Iterate(best.x, normal.residual(best), math.inf)
    return node


def _node(normal: NormalMap, point: Point) -> Node:
    # The regularised operator is strongly monotone, which turns its value into a bound on the error.
    modulus = point.step * normal.weight * normal.modulus
    blur = normal.rounding(point) / modulus
    error = max(normal.p.H.norm(normal.value(point)) / modulus - _NODE_ROUNDING * blur, 0.0)
    return Node(normal.weight, point.x, (1 / point.step) * (point.z - point.x), error, blur)
