"""The tables of a study."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import fields
from itertools import product
from statistics import median
from typing import Any

from hilbertsplit.report.table import Layout, Table
from hilbertsplit.report.typeset import equation, joined
from hilbertsplit.studies.compare.accuracy import accuracy_notes
from hilbertsplit.studies.compare.quantities import recorded_in
from hilbertsplit.studies.compare.run import INSTANCE, Run, axis_value, is_uncounted
from hilbertsplit.support.errors import unknown_name

COSTS = ("iterations", "evaluations", "resolvents", "seconds")
#: The fields of a run that a table may show, or that a recorded quantity may not be named after.
COLUMNS = [column.name for column in fields(Run) if column.name not in ("options", "family", "settings")]
#: Stands in a cell whose work was not counted.
UNKNOWN = "?"
_MOST_NAMED = 8
_FORMATS = {"residual": ".2e", "error": ".2e", "last_step": ".2e", "seconds": ".3g"}
_ORDINARY = ("converged", "max-iterations", "stopped")


def record_of(run: Run) -> dict[str, Any]:
    """The run as one flat row, with its last recorded values, its problem's figures and its parameters."""
    flat = {name: getattr(run, name) for name in COLUMNS if name not in ("parameters", "details", "history")}
    flat |= run.options
    flat["warnings"] = "; ".join(run.warnings)
    history: Mapping[str, Any] = run.history or {}
    flat["last_step"] = float(history["step"][-1]) if "step" in history and run.iterations else None
    flat |= {name: float(history[name][-1]) for name in recorded_in(history)}
    for kind, extras in (("detail", run.details), ("parameter", run.parameters)):
        flat |= {f"{name} ({kind})" if name in flat else name: _number(v) for name, v in extras.items()}
    return flat


def _number(value: Any) -> Any:
    for kind in (int, float) if isinstance(value, str) else ():
        try:
            return kind(value)
        except ValueError:
            continue
    return value


def recorded_names(runs: Sequence[Run]) -> list[str]:
    return list(dict.fromkeys(name for run in runs for name in recorded_in(run.history or ())))


def watched(runs: Sequence[Run], record: Mapping[str, Any]) -> list[str]:
    """The columns that the study was asked to record, or to stop on."""
    return [*["last_step"] * bool(record.get("stops_on_step")), *recorded_names(runs)]


def varying(runs: Sequence[Run]) -> list[str]:
    """The columns needed to tell apart what the methods ran on."""
    problems = {run.problem for run in runs}
    keys = dict.fromkeys(key for run in runs for key in run.options)
    options = [
        key for key in keys if len({(run.problem, run.options.get(key)) for run in runs}) > len(problems)
    ]
    # What an option decides, as the number of columns does n, tells nothing further.
    posed = [(run.problem, *run.options.items()) for run in runs]
    values = {
        name: {(key, getattr(run, name)) for key, run in zip(posed, runs, strict=True)} for name in INSTANCE
    }
    others = [name for name in INSTANCE if len(values[name]) > len(set(posed))]
    return [*["problem"] * (len(problems) > 1), *options, *others]


def describe(run: Run, columns: Iterable[str]) -> str:
    """What the run ran on, as in "sfp-active, gauss, n = 32"."""
    values = ((name, axis_value(run, name)) for name in columns)
    return joined(
        v if name in ("problem", "rule") else equation(name, v) for name, v in values if v is not None
    )


def case_title(run: Run, columns: Iterable[str]) -> str:
    """As `describe`, but a start is called by its label, unless that is a bare number."""

    def part(name: str) -> str:
        if name == "start" and run.start is not None:
            is_number = re.fullmatch(r"[-+\d.]+(e[-+]?\d+)?|\[.*\]", run.start)
            return equation("x₀", run.start) if is_number else run.start
        return describe(run, [name])

    return joined(map(part, columns))


def title(runs: Sequence[Run], record: Mapping[str, Any]) -> str:
    if not runs:
        return ""
    first = runs[0]
    names = (*INSTANCE, *first.options)
    shared = [name for name in names if len({axis_value(run, name) for run in runs}) == 1]
    tol = f"tol = {first.tol}" if all(run.tol == first.tol for run in runs) else ""
    return joined([describe(first, shared), tol, record.get("stop") and f"stop at {record['stop']}"])


def ended_by_tol(run: Run) -> bool:
    return run.status == "converged" and run.met_stop is False


def tol_notes(runs: Sequence[Run]) -> list[str]:
    early = [run for run in runs if ended_by_tol(run)]
    note = f"tol ended {len(early)} of {len(runs)} runs before they met stop (" + methods_of(early)
    return [note + "); give tol=0 to leave the ending to stop."] if early else []


def methods_of(runs: Iterable[Run]) -> str:
    """The first few of their methods."""
    names = list(dict.fromkeys(run.method for run in runs))
    return joined([*names[:_MOST_NAMED], "…" * (len(names) > _MOST_NAMED)])


def work_notes(runs: Sequence[Any], shown: Collection[str]) -> list[str]:
    """A note on the runs, or levels, for which a cost among the columns `shown` is unknown."""
    uncounted = [run for run in runs if any(is_uncounted(run, cost) for cost in COSTS if cost in shown)]
    advice = "it took steps that were not counted. The oracle counts p.A, p.J, p.T, p.T_adjoint and p.P_C."
    return [f"{UNKNOWN} The work of " + methods_of(uncounted) + f" is unknown: {advice}"] if uncounted else []


def cost_notes(runs: Sequence[Run], record: Mapping[str, Any], shown: Collection[str]) -> list[str]:
    """Why the costs among the columns `shown` could mislead."""
    return [*work_notes(runs, shown), *accuracy_notes(runs, record)] if {*shown} & {*COSTS} else []


def unknown_marks(groups: Iterable[Sequence[Any]], columns: Sequence[str]) -> Layout:
    """Marks for a table with a row for each group of runs or levels."""
    cells = product(enumerate(groups), (name for name in columns if name in COSTS))
    unknown = [(row, name) for (row, runs), name in cells if any(is_uncounted(run, name) for run in runs)]
    return Layout(marks=dict.fromkeys(unknown, UNKNOWN))


def general_notes(runs: Sequence[Run], record: Mapping[str, Any], timed: bool = True) -> list[str]:
    repeats = record.get("repeats", 1)
    timing = [f"Each time is the median of {repeats} runs, after one to warm up."] * (timed and repeats != 1)
    return [*timing, *_defaults(runs)]


def run_table(runs: Sequence[Run], record: Mapping[str, Any], columns: Iterable[str] | None) -> Table:
    records = [record_of(run) for run in runs]
    remarks, marks = _notes(runs)
    if columns is None:
        errors = ["error", "limit"] if any(run.error is not None for run in runs) else []
        figures = [*COSTS, "residual", *watched(runs, record), *errors]
        chosen = [*varying(runs), "method", "status", *figures, *["notes"] * any(marks)]
    else:
        chosen = [columns] if isinstance(columns, str) else list(columns)
        known = dict.fromkeys([*COLUMNS, *(key for r in records for key in r), "notes"])
        for name in set(chosen) - known.keys():
            raise unknown_name("column", name, known)
    rows = (
        [(r | {"notes": mark}).get(name) for name in chosen] for r, mark in zip(records, marks, strict=True)
    )
    notes = [*tol_notes(runs), *cost_notes(runs, record, chosen)]
    notes += [*general_notes(runs, record, timed="seconds" in chosen), *remarks * ("notes" in chosen)]
    layout = unknown_marks(([run] for run in runs), chosen)
    return Table(chosen, rows, title=title(runs, record), notes=notes, formats=_FORMATS, _layout=layout)


def _defaults(runs: Sequence[Run]) -> list[str]:
    """Which methods stand behind the label "default"."""
    pairs = dict.fromkeys((run.name, run.problem) for run in runs if run.method == "default")
    names = {name for name, _ in pairs}
    words = names if len(names) == 1 else [f"{name} on {problem}" for name, problem in pairs]
    return [f"default is {', '.join(words)}."] if pairs else []


def _remarks(run: Run) -> list[str]:
    return [*run.warnings, *([] if run.status in _ORDINARY else [run.message])]


def _notes(runs: Sequence[Run]) -> tuple[list[str], list[str]]:
    """Numbered remarks, and the numbers that belong to each run."""
    numbers: dict[str, int] = {}
    marks = []
    for run in runs:
        remarks = _remarks(run)
        if run.reference_tol is not None and run.error is not None:
            remarks.append(
                f"error against a reference from the default solver, at tolerance {run.reference_tol:g}"
            )
        marks.append(", ".join(str(numbers.setdefault(remark, len(numbers) + 1)) for remark in remarks))
    return [f"({number}) {remark}" for remark, number in numbers.items()], marks


def remarks_by_method(runs: Sequence[Run]) -> list[str]:
    """The first remark on each method that drew any."""
    found: dict[str, dict[str, None]] = defaultdict(dict)
    for run in runs:
        found[run.method] |= dict.fromkeys(_remarks(run))
    return [
        method + f": {next(iter(remarks))}" + f" (and {len(remarks) - 1} more)" * (len(remarks) > 1)
        for method, remarks in found.items()
        if remarks
    ]


def summary_table(runs: Sequence[Run], record: Mapping[str, Any]) -> Table:
    groups = defaultdict(list)
    for run in runs:
        groups[run.method].append(run)
    statuses = list(dict.fromkeys(["converged", *(run.status for run in runs)]))
    flat = {id(run): record_of(run) for run in runs}
    names = (*COSTS, "residual", "error", *watched(runs, record))
    figures = [name for name in names if any(row.get(name) is not None for row in flat.values())]

    def row(method: str, group: list[Run]) -> list[Any]:
        counts = [sum(run.status == status for run in group) for status in statuses]
        warned = sum(bool(run.warnings) for run in group)
        samples = ([v for run in group if (v := flat[id(run)].get(name)) is not None] for name in figures)
        return [
            method,
            len(group),
            *counts,
            warned,
            *(median(sample) if sample else None for sample in samples),
        ]

    notes = ["Figures are medians over all runs that gave them, converged or not.", *tol_notes(runs)]
    notes += [*cost_notes(runs, record, figures), *general_notes(runs, record), *remarks_by_method(runs)]
    endings = ["raised" if status == "error" else status for status in statuses]
    return Table(
        ["method", "runs", *endings, "warned", *figures],
        (row(method, group) for method, group in groups.items()),
        title=title(runs, record),
        notes=notes,
        formats=_FORMATS | dict.fromkeys(COSTS[:3], ".10g"),
        _layout=unknown_marks(groups.values(), figures),
    )
