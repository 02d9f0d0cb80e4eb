"""Turns a run into a level, with its error put down to its cause."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

from hilbertsplit.parallel.outcome import Outcome
from hilbertsplit.spaces.space import Vector, probe_vector
from hilbertsplit.studies.error_bound.study import ErrorBound
from hilbertsplit.studies.refine.bounds import bound_on
from hilbertsplit.studies.refine.discrete_solution import TIGHT
from hilbertsplit.studies.refine.distance import distance_in, length, mesh_width
from hilbertsplit.studies.refine.family import Posed
from hilbertsplit.studies.refine.level import Level, unpacked

#: One error hides another that is not this many times as large.
CLEAR = 3.0
#: The relative error that is put down to rounding.
ROUNDING = CLEAR * TIGHT


@dataclass
class Attempt:
    """A mesh of the study. Where the problem could not be built on it, `posed` is None and `fault` is why."""

    rule: str
    n: int | None
    posed: Posed | None
    outcome: Outcome | None = None
    fault: Exception | None = None

    @property
    def figures(self) -> dict[str, Any]:
        return dict(self.outcome.value or {}) if self.outcome else {}

    @property
    def solved(self) -> bool:
        return self.outcome is not None and not self.outcome.failure and "x" in self.figures

    def vector(self, name: str) -> Vector:
        """The last iterate "x", or "discrete", the solution of the discretised problem."""
        return unpacked(self.space, self.figures[name])

    @property
    def space(self) -> Any:
        return self.posed and self.posed.space


def size_of(posed: Posed, x: Vector, doubt: float) -> float:
    """What a relative error refers to: ‖x‖ or, where x cannot be told from 0, the size of the start."""
    size, start = length(posed.space, x), length(posed.space, posed.x0)
    return start if size <= min(1e-10 * start, max(1e3 * doubt, 1e-14)) else size


def _gain(H: Any, norm: str) -> float:
    """How much larger noise in the nodal values is in `norm` than in the norm in which solvers measure it."""
    if norm == "l2":
        return 1.0
    noise = probe_vector(H)
    return max(1.0, distance_in(norm, H, noise, H.zero(), H) / H.norm(noise))


def level_of(attempt: Attempt, finer: Attempt | None, norm: str) -> tuple[Level, bool]:
    """The level, and whether its discretisation error is down to rounding."""
    posed, outcome, figures = attempt.posed, attempt.outcome or Outcome(), attempt.figures
    doubt = figures.pop("doubt", math.inf)
    row = {name: value for name, value in figures.items() if name not in ("x", "discrete")}
    if outcome.failure:
        row |= {"status": outcome.failure, "message": outcome.message}
    level = Level(attempt.rule, attempt.n, **row, warnings=tuple(text for _, text in outcome.warnings))
    level = replace(level, h=mesh_width(attempt.space))
    if posed is None or not attempt.solved:
        return level, False
    H, x, discrete = posed.space, attempt.vector("x"), attempt.vector("discrete")
    lag = length(H, x - discrete) if norm == "l2" else distance_in(norm, H, x, discrete, H)
    gain = _gain(H, norm)
    iteration_error = max(lag, gain * doubt) if math.isfinite(doubt) else None
    level = replace(level, unknowns=H.dimension, x=x, space=H, iteration_error=iteration_error)
    bound = bound_on(posed, x) if norm == "l2" else ErrorBound(0.0, math.inf, "no bound: bounds are in L²")
    level = replace(level, bound_reason=bound.reason, norm=length(H, x))
    if bound.upper < math.inf:
        level = replace(level, lower_bound=bound.lower, upper_bound=bound.upper)
    if posed.exact is not None:
        target = (posed.exact, None)
    elif finer is not None and finer is not attempt:
        target, doubt = (finer.vector("discrete"), finer.space), max(doubt, finer.figures["doubt"])
    else:
        return level, False
    error = distance_in(norm, H, x, *target)
    gap = distance_in(norm, H, discrete, *target) if lag else error
    floor = gain * ROUNDING * size_of(posed, discrete, doubt)
    doubt *= gain
    if bound.lower > CLEAR * error + floor and bound.lower > CLEAR * max(lag, doubt):
        # What the error is measured against is wrong, or misses what this mesh misses.
        return replace(level, error=error, limited_by="discretisation"), False
    if gap <= floor or gap <= CLEAR * doubt <= 10 * floor:
        cause = "iteration" if lag > max(floor, gap) else "rounding"
        return replace(level, error=error, discretisation_error=gap, limited_by=cause), True
    if gap <= CLEAR * doubt:
        return replace(level, error=error, limited_by="iteration"), False
    cause = "iteration" if CLEAR * lag > gap else "discretisation"
    return replace(level, error=error, discretisation_error=gap, limited_by=cause), False
