"""Runs that ended far less accurate than their rivals, so that their costs are not comparable."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from hilbertsplit.report.typeset import joined
from hilbertsplit.studies.compare.run import Run, instance_of, is_finished

#: Runs whose errors differ by less than this factor count as equally accurate.
FACTOR = 5
# As a share of the first error, what lies below this is rounding.
_ROUNDING = 1e-14


class _Ending(NamedTuple):
    run: Run
    #: "error" or, where some run on the instance has none, "residual".
    measure: str
    #: Its last value, raised to the level below which the run was not asked to go.
    level: float


def rough_runs(runs: Sequence[Run], record: Mapping[str, Any]) -> list[Run]:
    """The runs that ended over `FACTOR` times less accurate than another on the same instance."""
    return [end.run for ends in _endings(runs, record) for end in ends if end.level > FACTOR * ends[0].level]


def accuracy_notes(runs: Sequence[Run], record: Mapping[str, Any]) -> list[str]:
    """A note on the instance on which the accuracies differ most, if they differ much."""
    uneven = [
        (ends[0], ends[-1]) for ends in _endings(runs, record) if ends[-1].level > FACTOR * ends[0].level
    ]
    if not uneven:
        return []
    best, worst = max(uneven, key=lambda pair: pair[1].level / pair[0].level)
    least, most = (getattr(end.run, end.measure) for end in (best, worst))
    spread = f"about {float(f'{most / least:.0e}'):,.0f}-fold" if most < 1e6 * least else "over a millionfold"
    words = [f"The final {best.measure}s differ {spread}{' at worst' * (len(uneven) > 1)}, from"]
    words += [f"{least:.1e} for", best.run.method, f"to {most:.1e} for", worst.run.method + "."]
    return [joined([*words, f"For costs at equal accuracy, stop on the {best.measure}."], " ")]


def _endings(runs: Sequence[Run], record: Mapping[str, Any]) -> Iterator[list[_Ending]]:
    """For each instance, how its finished runs ended, with the most accurate first."""
    rivals: dict[Any, list[Run]] = defaultdict(list)
    for run in filter(is_finished, runs):
        rivals[instance_of(run)].append(run)
    for group in rivals.values():
        measure = "error" if all(run.error is not None for run in group) else "residual"
        if measure in record.get("stops_on", ()) and all(run.met_stop for run in group):
            continue  # all reached the same accuracy, though a fast one may have overshot it
        ends = [_Ending(run, measure, _level(run, measure)) for run in group]
        if ends := [end for end in ends if end.level > 0]:
            yield sorted(ends, key=lambda end: end.level)


def _level(run: Run, measure: str) -> float:
    first = float(run.history[measure][0]) if run.history and measure in run.history else 0.0
    floor = max(run.tol, run.reference_tol or 0.0, _ROUNDING) * first
    return max(getattr(run, measure) or 0.0, floor)
