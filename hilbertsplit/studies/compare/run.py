"""One run of a study, as a row."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from hilbertsplit.driver.result import History

#: The columns that, with a run's `options`, name what a method ran on.
INSTANCE = ("problem", "rule", "n", "seed", "start")


@dataclass(frozen=True)
class Run:
    """One method on one problem. The figures are those of `Result`, and None where the run gave none."""

    problem: str
    rule: str | None
    n: int | None
    seed: int | None
    start: str | None
    method: str
    #: As in `Result`, or "stopped" (by `stop`), "time-limit", "error", "unsupported" or "lost".
    status: str
    #: What `error` is measured against. "(computed)" marks a reference from the default solver.
    limit: str
    #: The name of the method that gave the last iterate, and each of its parameters as text.
    name: str
    parameters: dict[str, str]
    tol: float
    max_iter: int
    iterations: int | None = None
    #: These two are also None where the method took steps and did not count them.
    evaluations: int | None = None
    resolvents: int | None = None
    seconds: float | None = None
    residual: float | None = None
    error: float | None = None
    #: The relative tolerance of a computed reference, below which `error` means nothing.
    reference_tol: float | None = None
    message: str = ""
    warnings: tuple[str, ...] = ()
    details: dict[str, float] = field(default_factory=dict)
    history: History | None = field(default=None, repr=False)
    #: Whether it met `stop`. None where the study had none, or only a budget of time or work.
    met_stop: bool | None = None
    #: The problem's options that the grid set, by the grid's keys.
    options: dict[str, bool | int | float | str] = field(default_factory=dict)
    #: `method` in its two parts: the label, and the parameters that follow it in brackets.
    family: str = ""
    settings: dict[str, str] = field(default_factory=dict)


def axis_value(run: Run, axis: str) -> Any:
    """Where the run lies on an axis of its study: a column of `INSTANCE`, an option or a parameter."""
    return getattr(run, axis) if axis in INSTANCE else run.options.get(axis, run.settings.get(axis))


def instance_of(run: Run) -> tuple[Any, ...]:
    """What is equal for two runs if they ran on the same thing."""
    return (*(getattr(run, name) for name in INSTANCE), *run.options.items())


def is_uncounted(run: Any, cost: str) -> bool:
    """Whether a run, or a level of `refine`, took steps, and what they cost is unknown."""
    return bool(run.iterations) and getattr(run, cost) is None


def is_solved(run: Run) -> bool:
    return run.status == "converged" or (run.status == "stopped" and bool(run.met_stop))


def is_finished(run: Run) -> bool:
    """Whether it did what was asked: to solve the problem or, given no goal, to use up a budget."""
    aimless = not run.tol and run.met_stop is None
    return is_solved(run) or (aimless and run.status in ("max-iterations", "stopped"))
