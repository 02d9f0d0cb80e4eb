"""The loop of `solve_auto`: solve, estimate the error, and go on to a better mesh."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from hilbertsplit.driver.result import Result
from hilbertsplit.driver.solve import solve
from hilbertsplit.methods.status import Status
from hilbertsplit.studies.error_bound.data import is_plain_l2
from hilbertsplit.studies.error_bound.study import ErrorBound
from hilbertsplit.studies.refine.bounds import bound_on
from hilbertsplit.studies.refine.discrete_solution import TIGHT, discrete_solution, solve_aside
from hilbertsplit.studies.refine.distance import distance, length, transferred
from hilbertsplit.studies.refine.errors import ROUNDING, size_of
from hilbertsplit.studies.refine.family import Family, Posed
from hilbertsplit.studies.refine.level import MEASURED
from hilbertsplit.studies.refine.remeshing import like
from hilbertsplit.studies.solve_auto.placing import Placing
from hilbertsplit.studies.solve_auto.plan import Mesh, Plan, Solved
from hilbertsplit.studies.solve_auto.switching import may_switch
from hilbertsplit.support.errors import InputError

_MOST_ROUNDS = 80
# The way from a loose run to a tight one shows how ill-conditioned the problem is.
_FIRST_TOL = 1e-9
# A coarse mesh may be infeasible where the problem is not. One with this many unknowns is believed.
_TELLING = 1000
# What the distance to the audit is multiplied by where the finer meshes show no convergence.
_MOST_CAUTION = 7.0
# The distance to the audit tends to the true error from either side, and a pass must not rest on that.
_MARGIN = 1.2
# Bounds that are further apart than this factor say less than the audit does.
_SHARP = 3.0
_NO_BOUND = ErrorBound(0.0, math.inf, "")


class Answer(NamedTuple):
    solved: Solved
    #: The L² error that the run's last iterate has to meet, and the estimate of that error.
    target: float
    estimate: float = math.inf
    kinks: tuple[float, ...] = ()
    #: Whether the kinks are the switches of a bang-bang solution.
    switches: bool = False
    #: The bounds, where `estimate` is the upper one.
    bound: ErrorBound | None = None

    def bounded_by(self, bound: ErrorBound) -> Answer:
        return self._replace(estimate=bound.upper, bound=bound)


class Shortfall(Exception):
    """The tolerance cannot be met. The message says why."""


@dataclass
class Search:
    family: Family
    tol: float
    max_iter: int | None
    max_n: int
    progress: bool | None
    #: The latest that has been reached.
    answer: Answer | None = None
    has_singular_data: bool = False
    _futile_audits: int = 0
    _has_bounds: bool = True

    def without_mesh(self, posed: Posed) -> None:
        """For a space in which the only error is that of the iteration."""
        answer = self.answer = self._solve(posed)
        if answer.solved.run.status in MEASURED:
            self.answer = _within(answer._replace(estimate=_lag(answer.solved)), self._bound(answer))
        if not self.answer.estimate <= answer.target:
            raise _iteration_shortfall(answer.solved)

    def by_switching(self, plan: Placing, posed: Posed, tol: float) -> bool:
        """Whether the solution is bang-bang. If so it is the answer, and `tol` its tolerance."""
        if not may_switch(posed):
            return False
        steps = posed.case.max_iter if self.max_iter is None else self.max_iter
        found = plan.switching(self.family, self.max_n).find(steps, tol)
        if found is None:
            return False
        self.tol, posed = tol, found.posed
        run = solve(posed.case.problem, posed.method, x0=found.x, max_iter=0, progress=False)
        run = replace(run, distance=None)  # no solver ran, and the estimate below covers the whole error
        target = tol * size_of(posed, found.x, 0.0)
        self.answer = Answer(Solved(posed, run, found.x, 0.0), target, found.estimate, found.times, True)
        if found.estimate <= target:
            return True
        if found.at_rounding:
            raise Shortfall("rounding allows no less, as a switch that is misplaced by δ costs about √δ")
        raise Shortfall(f"the next mesh would have more than max_n = {self.max_n:,} unknowns")

    def through(self, plan: Plan, posed: Posed) -> None:
        """Go through the plan's meshes, from the one that is posed, until the answer meets its target."""
        for _ in range(_MOST_ROUNDS):
            answer = self._solve(posed)._replace(kinks=plan.kinks)
            coarse = answer.solved
            # Until it has been judged, an earlier answer that has an estimate is the better one.
            if self.answer is None or self.answer.estimate == math.inf or coarse.run.status not in MEASURED:
                self.answer = answer
            if coarse.run.status == Status.MAX_ITERATIONS and coarse.doubt > max(
                answer.target, coarse.run.norm / 2
            ):
                # Not one digit of the solution on this mesh is known, so a finer one would show nothing.
                if self.answer is answer:
                    self.answer = _within(answer._replace(estimate=_lag(coarse)), self._bound(answer))
                raise _iteration_shortfall(coarse)
            fine = self._check(plan.halved(), coarse) if coarse.run.status in MEASURED else coarse
            following = self._advance(plan, answer, fine)
            if following is None:
                return
            posed = following
        raise Shortfall(f"{_MOST_ROUNDS} meshes in a row have not sufficed")

    def _advance(self, plan: Plan, answer: Answer, fine: Solved) -> Posed | None:
        """The problem on the next mesh, or None if this one will do."""
        coarse, target = answer.solved, answer.target
        if fine.run.status not in MEASURED:
            return self._after_failure(plan, coarse, fine)
        gap, lag, floor = _gap(coarse, fine), _lag(coarse) + fine.doubt, ROUNDING * target / self.tol
        if lag < math.inf:
            self.answer = answer._replace(estimate=2 * gap + lag)
        # An audit is costly, and would mostly fail where the gap alone takes half of the target.
        is_close = gap <= max(target / 2, lag, floor)
        audits, finest = list(plan.audits(coarse, fine, target)), fine
        skipped = [plan.halved(), *audits]
        bound = self._bound(answer, skipped) if is_close else _NO_BOUND
        if bound.upper <= target:
            self.answer = answer.bounded_by(bound)
            return None
        if max(coarse.doubt, fine.doubt) > max(gap / 2, target, 10 * floor):
            self.answer = _within(self.answer or answer, bound) if lag < math.inf else self.answer
            raise _iteration_shortfall(coarse)
        if is_close and _is_sharp(bound) and bound.upper <= _SHARP * gap and lag < gap / _SHARP:
            # The halved mesh sees the error that there is, so it shows as well as an audit where to refine.
            self.answer = answer.bounded_by(bound)
        elif is_close:
            finest = self._audit(audits, coarse, max(target, gap))
            if finest.run.status not in MEASURED:
                return self._after_failure(plan, coarse, finest)
            self.answer = _within(self._audited(answer, fine, finest, floor), bound)
            if self.answer.estimate <= target:
                return None
            gap, lag = _gap(coarse, finest), _lag(coarse) + finest.doubt
            if bound.lower > max(target, 1e3 * max(gap, lag, floor)):
                raise Shortfall(
                    "the data have a feature that the finer meshes miss too; give breakpoints at it"
                )
            are_exact = coarse.run._is_exact and finest.run._is_exact  # so that the lag is rounding too
            if max(gap, lag) <= floor or (are_exact and gap <= lag <= 10 * floor):
                raise Shortfall("rounding allows no less")
            if lag > max(gap, target / 2):
                raise _iteration_shortfall(coarse)
        try:
            caution = _MOST_CAUTION if self.has_singular_data else 1.0
            if reason := plan.improve(coarse, finest, target / caution):
                raise Shortfall(reason)
            return self._next(plan)
        except Shortfall:
            with suppress(Shortfall):
                if finest is fine and _is_sharp(bound := bound if is_close else self._bound(answer, skipped)):
                    self.answer = answer.bounded_by(bound)
                elif finest is fine and (finest := self._audit(audits, coarse, gap)).run.status in MEASURED:
                    self.answer = _within(self._audited(answer, fine, finest, floor), bound)
            raise

    def _audited(self, answer: Answer, fine: Solved, audit: Solved, floor: float) -> Answer:
        """With an estimate: the distance from the last iterate to the audit, plus the audit's own error.

        If each of the two refinements shrank the error by ρ, the audit lies 1 − ρ² of the way to the
        solution. Near a singularity ρ may be almost 1, though smooth parts of the error hide that.
        """
        coarse = answer.solved
        estimate = _MARGIN * distance(coarse.space, coarse.run.x, audit.x, audit.space)
        estimate += max(coarse.doubt, audit.doubt)
        first, second = _gap(coarse, fine), _gap(fine, audit)
        if second <= max(floor, 3 * (fine.doubt + audit.doubt)):
            return answer._replace(estimate=estimate)
        caution = _MOST_CAUTION
        if second < first and not self.has_singular_data:
            caution = min(1 / (1 - (second / first) ** 2), _MOST_CAUTION)
        return answer._replace(estimate=max(estimate + (caution - 1) * _gap(coarse, audit), first))

    def _bound(self, answer: Answer, audits: Sequence[Mesh] = ()) -> ErrorBound:
        """A bound that samples the data at every node of the audits whose place it takes."""
        if not self._has_bounds:
            return _NO_BOUND
        posed = answer.solved.posed
        bound = bound_on(posed, answer.solved.run.x, _nodes(posed.space, audits))
        # What keeps one mesh from a bound lies in the problem, so no other is tried.
        self._has_bounds = bound.upper < math.inf
        return bound

    def _after_failure(self, plan: Plan, coarse: Solved, failed: Solved) -> Posed:
        if coarse.space.dimension >= _TELLING:
            raise Shortfall(f"with {failed.space.dimension:,} unknowns, {failed.run.message}")
        plan.halve()
        return self._next(plan)

    def _next(self, plan: Plan) -> Posed:
        posed = self._pose(plan.mesh())
        if posed.space.dimension > self.max_n:
            raise Shortfall(f"the next mesh would have more than max_n = {self.max_n:,} unknowns")
        return posed

    def _pose(self, mesh: Mesh) -> Posed:
        try:
            return self.family.pose(**mesh)
        except (InputError, MemoryError) as error:
            raise Shortfall(f"a finer mesh cannot be built: {str(error) or 'out of memory'}") from None

    def _audit(self, meshes: list[Mesh], coarse: Solved, error: float) -> Solved:
        """The solution on the first mesh that can be built, and solved well enough to see `error`."""
        for mesh in meshes[self._futile_audits : -1]:
            with suppress(Shortfall):
                audit = self._check(mesh, coarse)
                if audit.doubt <= error / 4 or audit.run.status == Status.INFEASIBLE:
                    return audit
            self._futile_audits += 1
        return self._check(meshes[-1], coarse)

    def _solve(self, posed: Posed) -> Answer:
        """The user's method, with its tolerance tightened until its iteration error is small enough."""
        tol, doubt = max(self.tol / 10, _FIRST_TOL), 0.0
        steps = posed.case.max_iter if self.max_iter is None else self.max_iter
        settings: dict[str, Any] = {"max_iter": steps, "progress": self.progress}
        while True:
            run = solve(
                posed.case.problem, posed.method, x0=posed.x0, nearest=posed.nearest, tol=tol, **settings
            )
            if run.status == Status.INTERRUPTED:
                self.answer = self.answer or Answer(_solved(posed, run), 0.0)
                raise KeyboardInterrupt
            solved = _solved(posed, run)
            solved = solved._replace(doubt=(doubt := max(doubt, solved.doubt)))
            target, lag = self.tol * size_of(posed, solved.x, doubt), _lag(solved)
            if lag <= max(target / 4, 2 * doubt) or tol <= TIGHT or not solved.run.converged:
                return Answer(solved, target)
            tol = max(tol * target / lag / 10, TIGHT)

    def _check(self, mesh: Mesh, coarse: Solved) -> Solved:
        """The solution on a finer mesh, by the default solver from the coarse one."""
        posed = self._pose(mesh)
        start = transferred(posed.space, coarse.x, coarse.space)
        tol = max(self.tol / 10, _FIRST_TOL)
        return _solved(posed, solve_aside(posed.case.problem, None, start, posed.anchor, tol, coarse.run))


def _solved(posed: Posed, run: Result) -> Solved:
    if run.status not in MEASURED:
        return Solved(posed, run, run.x, math.inf)
    x, doubt, proof = discrete_solution(posed.case.problem, posed.method, run, posed.anchor)
    return Solved(posed, replace(run, status=Status.INFEASIBLE, message=proof) if proof else run, x, doubt)


def _nodes(space: Any, meshes: Sequence[Mesh]) -> np.ndarray | None:
    """Those of all the meshes that can be built, or None if they are not on an interval."""
    if not (meshes and is_plain_l2(space)):
        return None
    found = [space.nodes]
    for mesh in meshes:
        with suppress(InputError, MemoryError):
            finer: Any = like(space, **{name: value for name, value in mesh.items() if value is not None})
            found.append(finer.nodes)
    return np.concatenate(found)


def _is_sharp(bound: ErrorBound) -> bool:
    return bound.upper <= _SHARP * bound.lower


def _within(answer: Answer, bound: ErrorBound) -> Answer:
    """An estimate stands only where the bounds are far apart, do not meet the target, and allow it."""
    stands = bound.lower <= answer.estimate <= bound.upper and bound.upper > answer.target
    return answer if stands and not _is_sharp(bound) else answer.bounded_by(bound)


def _lag(solved: Solved) -> float:
    """The run's iteration error."""
    return length(solved.space, solved.run.x - solved.x) + solved.doubt


def _gap(one: Solved, other: Solved) -> float:
    return distance(one.space, one.x, other.x, other.space)


def _iteration_shortfall(solved: Solved) -> Shortfall:
    run = solved.run
    if run.converged:
        return Shortfall("the discretised problem, or a finer one, could not be solved that closely")
    return Shortfall(f"{run.method} fell short ({run.message})")
