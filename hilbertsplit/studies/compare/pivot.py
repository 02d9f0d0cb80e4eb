"""The table of a paper: methods down, cases across, and a few figures under each case."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, product
from statistics import median
from typing import Any

from hilbertsplit.report.table import Layout, Table
from hilbertsplit.report.typeset import as_label, joined, mathematics
from hilbertsplit.studies.compare import tables
from hilbertsplit.studies.compare.accuracy import FACTOR, accuracy_notes, rough_runs
from hilbertsplit.studies.compare.axes import distinct, values_of
from hilbertsplit.studies.compare.method_grid import method_label
from hilbertsplit.studies.compare.run import INSTANCE, Run, axis_value, is_finished, is_uncounted
from hilbertsplit.support.errors import unknown_name

#: Each axis by its name in a run, and by its name as an argument or a flag.
AXES = {word: name for name in INSTANCE for word in (name, f"{name}s")} | {"x0": "start", "size": "n"}
_HEADINGS = {"iterations": "iter.", "evaluations": "eval.", "seconds": "time (s)"}
_HEADINGS["last_step"] = mathematics("‖xₙ − xₙ₋₁‖", r"\|x_n-x_{n-1}\|")
_MARKS = {
    "†": "Not solved: {}.",
    "‡": "Ended by tol before it met stop; give tol=0 to leave the ending to stop.",
}
_ROUGH = "§"


def axis_names(columns: Any, keys: Iterable[str], others: Iterable[str] = ()) -> list[str]:
    """`keys` are the parameters and options that vary. "gamma" and "tan-cho.gamma" stand for each other.

    An error also suggests the `others` that the caller would have taken.
    """
    keys = list(dict.fromkeys(keys))
    known = AXES | {_bare(key): key for key in keys} | {name: name for name in (*keys, *INSTANCE)}
    names = []
    for word in map(str, values_of(columns, "columns")):
        if word not in known and _bare(word) not in keys:
            raise unknown_name("axis", word, [*others, *INSTANCE, *keys])
        names.append(known.get(word, _bare(word)))
    return list(dict.fromkeys(names))


def _bare(key: str) -> str:
    return key.rpartition(".")[2].replace("-", "_")


def grid_keys(runs: Sequence[Run]) -> list[str]:
    return list(dict.fromkeys(key for run in runs for key in (*run.options, *run.settings)))


def row_label(run: Run, axes: Sequence[str]) -> str:
    """The run's method, without those of its parameters that go across."""
    kept = {name: text for name, text in run.settings.items() if name not in axes or name in INSTANCE}
    if len(kept) == len(run.settings):
        return run.method
    return _relabelled(run, kept).method


def _relabelled(run: Run, settings: dict[str, str]) -> Run:
    repetition = run.method[len(method_label(run.family, run.settings)) :]
    return replace(run, method=method_label(run.family, settings) + repetition, settings=settings)


def with_defaults(runs: Sequence[Run], axes: Sequence[str]) -> list[Run]:
    """The runs, where "tseng" beside "tseng(step=0.5)" now names its own step too."""
    named = {(run.family, axis) for run in runs for axis in axes if axis in run.settings}

    def completed(run: Run) -> Run:
        own = {axis: text for axis, text in run.parameters.items() if (run.family, axis) in named}
        return _relabelled(run, own | run.settings) if own.keys() - run.settings.keys() else run

    return list(map(completed, runs))


def _cases(runs: Sequence[Run], axes: Sequence[str]) -> dict[str, dict[str, list[Run]]]:
    """The runs by the title of their case, and then by their row.

    A run stands in each case that differs only in parameters which its own method does not vary.
    """
    parameters = [axis for axis in axes if axis not in INSTANCE and any(axis in run.settings for run in runs)]
    places: dict[tuple[Any, ...], list[Run]] = defaultdict(list)
    for run in runs:
        places[tuple(axis_value(run, axis) for axis in axes)].append(run)

    def covers(place: tuple[Any, ...], other: tuple[Any, ...]) -> bool:
        pairs = zip(axes, place, other, strict=True)
        return all(own == theirs or (own is None and axis in parameters) for axis, own, theirs in pairs)

    partial = [place for place in places if parameters and None in place]
    general = {place for place in partial if any(covers(place, other) for other in places if other != place)}
    own = [place for place in places if place not in general]
    cases: list[dict[str, list[Run]]] = [defaultdict(list) for _ in own]
    for place, case in zip(own, cases, strict=True):
        for run in chain(places[place], *(places[other] for other in general if covers(other, place))):
            case[row_label(run, axes)].append(run)
    titles = distinct(tables.case_title(places[place][0], axes) for place in own)
    return dict(zip(titles, cases, strict=True))


def pivot_table(
    runs: Sequence[Run], record: Mapping[str, Any], columns: Any, values: Any, largest: Any
) -> Table:
    named = axis_names(columns, grid_keys(runs))
    runs = with_defaults(runs, named)
    # Runs on other problems or meshes are never pooled: whatever else varies goes across as well.
    axes = [name for name in tables.varying(runs) if name not in (*named, "seed")] + named
    names = value_names(runs, values)
    highest = value_names(runs, largest) if largest else []
    methods = list(dict.fromkeys(row_label(run, axes) for run in runs))
    grid = {label: [case.get(method, []) for method in methods] for label, case in _cases(runs, axes).items()}
    figures = {name: {label: [pooled(g, name) for g in grid[label]] for label in grid} for name in names}
    specs = {name: _format(name, chain(*figures[name].values())) for name in names}
    ranked = {*tables.COSTS, "residual", "error", "last_step", *tables.recorded_names(runs), *highest}
    rough = set(map(id, rough_runs(runs, record))) if {*names} & {*tables.COSTS} else set()
    cells, formats, layout = {"method": methods}, {}, Layout()
    for (label, groups), name in product(grid.items(), names):
        column = joined([label, name], ": ")
        cells[column] = figures[name][label]
        formats[column] = specs[name]
        layout.headings[column] = (label, _HEADINGS.get(name, name))
        choose = max if name in highest else min
        best = _best(cells[column], groups, name, specs[name], choose) if name in ranked else []
        for row, group in enumerate(groups):
            mark = _mark(group) if name == names[0] else ""
            is_mostly_rough = 2 * sum(id(run) in rough for run in group) > len(group)
            if name in tables.COSTS and any(is_uncounted(run, name) for run in group):
                mark += tables.UNKNOWN
            elif row in best and name in tables.COSTS and is_mostly_rough:
                mark += _ROUGH
            elif row in best:
                layout.bold.add((row, column))
            layout.marks[row, column] = mark
    notes = [*_mark_notes(runs), *tables.work_notes(runs, names)]
    if any(_ROUGH in mark for mark in layout.marks.values()):
        notes.append(f"{_ROUGH} The cheapest, but over {FACTOR} times less accurate than another run.")
    notes += [*(accuracy_notes(runs, record) if rough else ()), *_repetition_notes(runs, named)]
    if any(len(group) > 1 for groups in grid.values() for group in groups):
        notes.append("Figures are medians over the seeds.")
    notes += [*tables.general_notes(runs, record, timed="seconds" in names), *tables.remarks_by_method(runs)]
    return Table(
        cells,
        zip(*cells.values(), strict=True),
        title=tables.title(runs, record),
        notes=notes,
        formats=formats,
        _layout=layout,
    )


def _repetition_notes(runs: Sequence[Run], axes: Sequence[str]) -> Iterator[str]:
    for axis in axes:
        fixed = [run for run in runs if axis not in run.settings]
        if axis not in INSTANCE and 0 < len(fixed) < len(runs):
            yield f"{axis} does not vary for " + tables.methods_of(fixed) + ", whose figures are repeated."


def value_names(runs: Sequence[Run], values: Any) -> list[str]:
    aliases = {"step": "last_step", "time": "seconds"}
    known = dict.fromkeys(key for run in runs for key in tables.record_of(run) if key != "method")
    own = tables.recorded_names(runs)
    names = [
        name if name in own else aliases.get(str(name), str(name)) for name in values_of(values, "values")
    ]
    for name in names:
        if name not in known:
            raise unknown_name("column", name, known)
    return list(dict.fromkeys(names))


def pooled(group: Sequence[Run], name: str) -> Any:
    """The median over the runs or, for text, each of its values."""
    found = [value for run in group if (value := tables.record_of(run).get(name)) is not None]
    if not all(type(value) is not bool and isinstance(value, int | float) for value in found):
        return joined(dict.fromkeys(map(as_label, found)))
    return median(math.inf if math.isnan(v) and len(found) > 1 else v for v in found) if found else None


def _mark(group: Sequence[Run]) -> str:
    return "†" if not all(map(is_finished, group)) else "‡" if any(map(tables.ended_by_tol, group)) else ""


def _mark_notes(runs: Sequence[Run]) -> list[str]:
    statuses = ", ".join(dict.fromkeys(run.status for run in runs if not is_finished(run)))
    used = {_mark([run]) for run in runs}
    return [f"{mark} {text.format(statuses)}" for mark, text in _MARKS.items() if mark in used]


def _format(name: str, values: Iterable[Any]) -> str:
    """The same for a figure in every case, so that the decimal points line up."""
    numbers = [abs(v) for v in values if isinstance(v, int | float) and 0 < abs(v) < math.inf]
    if name == "seconds":
        return f".{min(max(1 - math.floor(math.log10(min(numbers, default=1))), 2), 6)}f"
    if name in ("residual", "error", "last_step"):
        return ".2e"
    if all(float(number).is_integer() for number in numbers) or name in tables.COSTS:
        return ".10g"
    return ".4f" if min(numbers) >= 0.01 and max(numbers) < 1e4 else ".2e"


def _best(values: list[Any], groups: list[list[Run]], name: str, spec: str, choose: Any) -> list[int]:
    """The rows that win as printed. A run that gave up has not won by being cheap."""
    entries = {
        row: float(format(value, spec))
        for row, (value, group) in enumerate(zip(values, groups, strict=True))
        if isinstance(value, int | float) and math.isfinite(value)
        if name not in tables.COSTS or all(map(is_finished, group))
    }
    best = choose(entries.values(), default=None)
    winners = [row for row, value in entries.items() if value == best]
    return winners if len(winners) < len(values) else []
