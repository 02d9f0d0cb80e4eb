"""Finds the times at which a bang-bang solution switches between the bounds of its box.

No mesh can close in on a jump quickly, as the error falls only like the root of the cell's width. But the
switching function Ax is continuous, and vanishes at each switch. So the times are the unknowns of Newton's
method, with a breakpoint at each. The x so found is the solution if Ax has the right sign everywhere else.
"""

from __future__ import annotations

import math
import sys
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import binary_opening

from hilbertsplit.driver.solve import solve
from hilbertsplit.methods.status import Status
from hilbertsplit.operators.sets.box_bounds import box_bounds
from hilbertsplit.problems.control.problem import LinearControl
from hilbertsplit.spaces.product import assembled, components, factors_of
from hilbertsplit.spaces.rules.cells import cell_edges, interior_breakpoints
from hilbertsplit.studies.refine.distance import distance, length, meshed
from hilbertsplit.studies.refine.family import Family, Posed
from hilbertsplit.studies.refine.level import MEASURED
from hilbertsplit.studies.solve_auto.singular import AT_BOUND, Guess, enclose
from hilbertsplit.support.errors import InputError

MOST_SWITCHES = 200
_FIRST_PANELS = (16, 64, 256)
_AUDIT_PANELS = 1024
_NEWTON_STEPS = 30
_GUESSING_STEPS, _GUESSING_TOL = 1000, 1e-6
# Rounding blurs the control in the narrow panels at the jump onto a singular arc.
_SINGULAR_TOL = 2e-5
# The share of a guess's nodes that may lie between the bounds.
_MOST_BETWEEN, _MOST_BETWEEN_UNFINISHED = 0.05, 0.5


class Pattern(NamedTuple):
    """For each component whether it starts at its upper bound, and for each switch its component and time."""

    starts_high: list[bool]
    owners: np.ndarray
    times: np.ndarray

    def switches(self, component: int) -> np.ndarray:
        return self.times[self.owners == component]

    def is_high(self, component: int, t: np.ndarray) -> np.ndarray:
        return (np.searchsorted(self.switches(component), t) % 2 == 0) == self.starts_high[component]


class Trial(NamedTuple):
    """The bang-bang x of a pattern, on a mesh that has an edge at each switch."""

    posed: Posed
    x: Any
    #: The components of Ax.
    slopes: list[np.ndarray]
    #: Ax at each switch, the mean of its two sides; and by how much the sides differ.
    values: np.ndarray
    gaps: np.ndarray

    @property
    def size(self) -> float:
        return float(np.abs(self.slopes).max())

    @property
    def is_telling(self) -> bool:
        """Whether Ax is a switching function: one that does not jump with x, and is not 0."""
        return bool(self.gaps.max(initial=0.0) < 1e-3 * self.size)


class Switched(NamedTuple):
    posed: Posed
    x: Any
    times: tuple[float, ...]
    #: The estimated L² error, and whether a finer mesh would leave it as it is.
    estimate: float
    at_rounding: bool


def may_switch(posed: Posed) -> bool:
    problem, base = posed.case.problem, meshed(posed.space)
    if problem.working_space != problem.space or problem.A.strongly_monotone:
        return False
    if not all(getattr(H, "rule", None) == "panels" and H.n == base.n for H in factors_of(problem.space)):
        return False
    bounds = box_bounds(problem.B)
    return bounds is not None and all(
        side is not None and np.isfinite(side).all() for b in bounds for side in b
    )


@dataclass
class Switching:
    """`fixed` holds the breakpoints that every mesh must have."""

    family: Family
    interval: tuple[float, float]
    points: int
    fixed: np.ndarray
    max_n: int

    def find(self, max_iter: int | None, tol: float) -> Switched | None:
        """The solution, or None if it has no switches. The method's run on a coarse mesh gives the guess."""
        steps = _GUESSING_STEPS if max_iter is None else min(max_iter, _GUESSING_STEPS)
        for panels in _FIRST_PANELS:
            with suppress(InputError, np.linalg.LinAlgError):
                guess = self._guess(self._edges(np.zeros(0), panels), steps)
                # A switch leaves one or two nodes between the bounds. Chatter crosses over at every node.
                between = binary_opening(np.abs(guess.levels) < AT_BOUND, np.ones((1, 3))).mean()
                if between > (_MOST_BETWEEN if guess.is_converged else _MOST_BETWEEN_UNFINISHED):
                    return self._singular(guess, steps, tol)
                if between and guess.is_converged:
                    continue  # a finer mesh tells a short singular arc from switches that lie close
                pattern = _crossings([(meshed(guess.posed.space).nodes, level) for level in guess.levels])
                if len(pattern.times) > MOST_SWITCHES or not self._try(pattern, 2 * panels).is_telling:
                    return None
                if found := self._resolved(pattern, 2 * panels, tol):
                    return found
        return None

    def _guess(self, edges: np.ndarray, steps: int, tol: float = _GUESSING_TOL) -> Guess:
        posed = self._pose(edges)
        settings: dict[str, Any] = {"tol": tol, "max_iter": steps, "progress": False}
        run = solve(posed.case.problem, posed.method, x0=posed.x0, nearest=posed.nearest, **settings)
        if run.status == Status.INTERRUPTED:
            raise KeyboardInterrupt
        if run.status not in MEASURED:
            raise np.linalg.LinAlgError("the run gave no guess")
        x = np.array(components(posed.space, run.x))
        bounds = box_bounds(posed.case.problem.B) or ()
        lower, upper = np.array([np.broadcast_arrays(x[0], *pair)[1:] for pair in bounds]).swapaxes(0, 1)
        with np.errstate(all="ignore"):
            levels = np.nan_to_num((2 * x - lower - upper) / (upper - lower), nan=1.0)
        return Guess(posed, run.x, levels, float((upper - lower).max()), run.converged)

    def _singular(self, guess: Guess, steps: int, tol: float) -> Switched | None:
        has_room = (guess.posed.space.dimension or 0) < self.max_n
        if not (has_room and guess.is_converged and isinstance(guess.posed.case.problem, LinearControl)):
            return None
        solve_on = partial(self._guess, steps=steps, tol=_SINGULAR_TOL)
        found = enclose(solve_on, meshed(guess.posed.space).edges, tol)
        if found is None or (found.guess.posed.space.dimension or 0) > self.max_n:
            return None
        return Switched(found.guess.posed, found.guess.x, found.times, found.estimate, at_rounding=True)

    def _edges(self, times: np.ndarray, panels: int) -> np.ndarray:
        given = interior_breakpoints(np.append(self.fixed, times), self.interval)
        return cell_edges(self.interval, given, panels + len(given))

    def _pose(self, edges: np.ndarray) -> Posed:
        return self.family.pose(n=self.points * (len(edges) - 1), rule="panels", breakpoints=edges[1:-1])

    def _try(self, pattern: Pattern, panels: int) -> Trial:
        posed = self._pose(self._edges(pattern.times, panels))
        H, problem = meshed(posed.space), posed.case.problem
        own = [pattern.switches(k) for k in range(len(pattern.starts_high))]
        bounds = ((pattern.is_high(k, H.nodes), pair) for k, pair in enumerate(box_bounds(problem.B) or ()))
        x = assembled(posed.space, [np.where(up, upper, lower) for up, (lower, upper) in bounds])
        slopes = components(posed.space, problem.A(x))
        right, left = (
            np.concatenate(
                [H.evaluate(slope, times - shift) for slope, times in zip(slopes, own, strict=True)]
            )
            for shift in (0.0, 8 * self._spacing)
        )
        return Trial(posed, x, slopes, (left + right) / 2, np.abs(right - left))

    @property
    def _spacing(self) -> float:
        return math.ulp(max(map(abs, self.interval)))

    def _jacobian(self, pattern: Pattern, trial: Trial, panels: int) -> np.ndarray:
        step = min(1e-7 * (self.interval[1] - self.interval[0]), self._arcs(pattern).min() / 4)
        if not step > 0:
            raise np.linalg.LinAlgError("two switches have met")
        moved = (pattern._replace(times=times) for times in pattern.times + step * np.eye(len(pattern.times)))
        columns = [(self._try(each, panels).values - trial.values) / step for each in moved]
        return np.reshape(columns, (len(columns), len(columns))).T

    def _arcs(self, pattern: Pattern) -> np.ndarray:
        """The lengths of time for which a component stays at a bound."""
        (a, b), count = self.interval, len(pattern.starts_high)
        return np.concatenate([np.diff([a, *pattern.switches(k), b]) for k in range(count)])

    def _newton(self, pattern: Pattern, panels: int, inverse: Any) -> tuple[Pattern, Trial, np.ndarray]:
        """The times at which Ax vanishes, and the inverse Jacobian. One that is given is tried first."""
        trial, is_fresh = self._try(pattern, panels), False
        for _ in range(_NEWTON_STEPS):
            if inverse is None:
                inverse, is_fresh = np.linalg.inv(self._jacobian(pattern, trial, panels)), True
            step = -inverse @ trial.values
            size = np.abs(step).max(initial=0.0)
            if size <= self._spacing:
                break
            is_small = size < 1e-10 * (self.interval[1] - self.interval[0])
            for share in 0.5 ** np.arange(8 if is_fresh and not is_small else 1):
                moved = pattern._replace(times=pattern.times + share * step)
                if self._arcs(moved).min() > 1e3 * self._spacing:
                    following = self._try(moved, panels)
                    if (left := np.abs(inverse @ following.values).max()) < size:
                        pattern, trial, is_fresh = moved, following, False
                        inverse = inverse if left < size / 8 or is_small else None
                        break
            else:
                if is_fresh or is_small:
                    break
                inverse = None
        if inverse is None:
            inverse = np.linalg.inv(self._jacobian(pattern, trial, panels))
        return pattern, trial, inverse

    def _resolved(self, pattern: Pattern, panels: int, tol: float) -> Switched | None:
        """Newton's method on finer and finer meshes, each judged on a much finer one."""
        inverse, best, repairs, span = None, None, 3, self.interval[1] - self.interval[0]
        while True:
            pattern, trial, inverse = self._newton(pattern, panels, inverse)
            audit = self._try(pattern, max(_AUDIT_PANELS, 4 * panels) + 1)
            pulls = _pulls(audit, 2 * np.abs(audit.values).max(initial=0.0) + 1e-13 * audit.size)
            is_stuck = np.abs(inverse @ trial.values).max(initial=0.0) > 1e-9 * span
            is_flat = any(len(t) < 0.9 * len(audit.slopes[0]) for t, _ in pulls)
            if not audit.is_telling or (is_flat and not is_stuck):
                return None  # Ax vanishes over a stretch, where x may lie anywhere
            if is_stuck or not _agrees(pattern, pulls):
                # An arc was too short for the first mesh, or should not be there. Ax shows where.
                pattern, inverse, best, repairs = _crossings(_pulls(audit, 0.0)), None, None, repairs - 1
                if repairs < 0 or len(pattern.times) > MOST_SWITCHES:
                    return None
                continue
            rounding = np.abs(inverse).sum(axis=1) * 4 * sys.float_info.epsilon * audit.size + self._spacing
            doubts = 1.2 * np.abs(inverse @ audit.values)
            smooth = 1.2 * distance(trial.posed.space, trial.x, audit.x, audit.posed.space)
            estimate = math.sqrt(_jumps(audit, pattern) ** 2 @ (doubts + rounding) + smooth**2)
            norm = length(trial.posed.space, trial.x)
            is_sharp = bool((doubts <= 8 * rounding).all()) and smooth <= max(1e-13 * norm, estimate / 2)
            if best is not None and estimate > 0.9 * best.estimate and estimate < 1e-5 * norm:
                return best._replace(at_rounding=True)
            best = Switched(
                trial.posed, trial.x, tuple(np.unique(pattern.times).tolist()), estimate, is_sharp
            )
            # A loose tolerance still gets its times to many digits, as they cost so little.
            is_enough = estimate <= tol * norm and (doubts.max(initial=0.0) <= 1e-12 * span or panels >= 256)
            if is_sharp or is_enough or 2 * trial.posed.space.dimension > self.max_n:
                return best
            panels *= 2


def _jumps(trial: Trial, pattern: Pattern) -> np.ndarray:
    """The size of each jump, with the root of the weight."""
    spaces, parts = factors_of(trial.posed.space), components(trial.posed.space, trial.x)
    sizes = []
    for k, time in zip(pattern.owners, pattern.times, strict=True):
        after = np.searchsorted(spaces[k].nodes, time)
        weight = 1.0 if spaces[k].weight is None else spaces[k].weight[after]
        sizes.append(abs(parts[k][after] - parts[k][after - 1]) * math.sqrt(weight))
    return np.array(sizes)


def _pulls(trial: Trial, noise: float) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each component, points and −Ax there, without the values that `noise` could give either sign.

    An arc may be too short to hold a node. So the points include the ends, and where Ax turns between nodes.
    """
    H, found = meshed(trial.posed.space), []
    middles = (H.nodes[:-1] + H.nodes[1:]) / 2
    for slope in trial.slopes:
        turns = _zeros(middles, np.diff(slope) / np.diff(H.nodes))
        t = np.unique(np.concatenate((H.interval, H.nodes, turns)))
        pull = -H.evaluate(slope, t)
        found.append((t[np.abs(pull) > noise], pull[np.abs(pull) > noise]))
    return found


def _agrees(pattern: Pattern, pulls: list[tuple[np.ndarray, np.ndarray]]) -> bool:
    """Whether x is at the bound to which it is pulled, everywhere."""
    return all(np.array_equal(pattern.is_high(k, t), pull > 0) for k, (t, pull) in enumerate(pulls))


def _crossings(levels: list[tuple[np.ndarray, np.ndarray]]) -> Pattern:
    """Each component is to be at its upper bound where its level, given at some points, is positive."""
    times = [_zeros(t, level) for t, level in levels]
    owners = np.repeat(np.arange(len(times)), list(map(len, times)))
    return Pattern([bool(level[0] > 0) for _, level in levels], owners, np.concatenate(times))


def _zeros(t: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Where the line through the values changes its sign."""
    i = np.flatnonzero(np.diff(values > 0))
    return t[i] + (t[i + 1] - t[i]) * values[i] / (values[i] - values[i + 1])
