"""The table of a paper: methods down, cases across, and a few figures under each case."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, product
from statistics import median
from typing import Any

from hilbertsplit.report.table import Layout, Table
from hilbertsplit.report.typeset import as_label, joined, mathematics
from hilbertsplit.studies.compare import tables
from hilbertsplit.studies.compare.accuracy import FACTOR, rough_runs
from hilbertsplit.studies.compare.axes import distinct, values_of
from hilbertsplit.studies.compare.method_grid import method_label
from hilbertsplit.studies.compare.run import INSTANCE, Run, axis_value, is_finished, is_uncounted
from hilbertsplit.support.errors import unknown_name

#: Each axis by its name in a run, and by its name as an argument or a flag.
AXES = {word: name for name in INSTANCE for word in (name, f"{name}s")} | {"x0": "start", "size": "n"}
AXES |= {"method": "method"}
_ALIASES = {"step": "last_step", "time": "seconds"}
_HEADINGS = {"iterations": "iter.", "evaluations": "eval.", "seconds": "time (s)"}
_HEADINGS["last_step"] = mathematics("‖xₙ − xₙ₋₁‖", r"\|x_n-x_{n-1}\|")
_MARKS = {
    "†": "Not solved: {}.",
    "‡": "Ended by tol before it met stop; give tol=0 to leave the ending to stop.",
}
_ROUGH = "§"


def axis_names(columns: Any, keys: Collection[str], others: Iterable[str] = ()) -> list[str]:
    """`keys` are the parameters and options that vary. "gamma" and "tan-cho.gamma" stand for each other.

    An error also suggests the `others` that the caller would have taken.
    """
    known = AXES | {_bare(key): key for key in keys} | {name: name for name in (*keys, *INSTANCE)}
    names = []
    for word in map(str, values_of(columns, "columns")):
        if word not in known and _bare(word) not in keys:
            raise unknown_name("axis", word, [*others, *INSTANCE, "method", *keys])
        names.append(known.get(word, _bare(word)))
    return list(dict.fromkeys(names))


def _bare(key: str) -> str:
    return key.rpartition(".")[2].replace("-", "_")


def grid_keys(runs: Sequence[Run]) -> list[str]:
    return list(dict.fromkeys(key for run in runs for key in (*run.options, *run.settings)))


def _row_label(run: Run, axes: Sequence[str]) -> str:
    """The run's method, without those of its parameters that are axes."""
    kept = {name: text for name, text in run.settings.items() if name not in axes or name in INSTANCE}
    return run.method if kept == run.settings else _relabelled(run, kept).method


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


def cases(runs: Sequence[Run], axes: Sequence[str]) -> list[tuple[Run, dict[str, list[Run]]]]:
    """For each place on the axes, a run that lies there, and all its runs by their method's label.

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
    found = []
    for place in (place for place in places if place not in general):
        rows = defaultdict(list)
        for run in chain(places[place], *(places[other] for other in general if covers(other, place))):
            rows[_row_label(run, axes)].append(run)
        found.append((places[place][0], dict(rows)))
    return found


def pivot_table(
    runs: Sequence[Run], record: Mapping[str, Any], columns: Any, values: Any, largest: Any
) -> Table:
    named = axis_names(columns, grid_keys(runs))
    methods_across = "method" in named
    named = [name for name in named if name != "method"]
    runs = with_defaults(runs, named)
    # Runs on other problems or meshes are never pooled: whatever else varies makes further cases.
    axes = [name for name in tables.varying(runs) if name not in (*named, "seed")] + named or ["problem"]
    names = value_names(runs, values)
    methods = list(dict.fromkeys(_row_label(run, axes) for run in runs))
    firsts, by_method = zip(*cases(runs, axes), strict=True)
    titles = distinct(tables.case_title(first, axes) for first in firsts)
    key, down, across = ("case", titles, methods) if methods_across else ("method", methods, titles)
    cells, formats, layout = {key: down}, {}, Layout(best_of="row" if methods_across else "column")
    for over, name in product(across, names):
        layout.headings[column := joined([over, name], ": ")] = (over, _HEADINGS.get(name, name))
        cells[column] = []
    choices = _choices(runs, record, value_names(runs, largest) if largest else [])
    rough = set(map(id, rough_runs(runs, record)))
    for name in names:
        figures = [[pooled(case.get(method, []), name) for method in methods] for case in by_method]
        spec = _format(name, chain(*figures))
        for title, case, rivals in zip(titles, by_method, figures, strict=True):
            groups = [case.get(method, []) for method in methods]
            best = _best(rivals, groups, name, spec, choices[name]) if name in choices else []
            for index, (method, group) in enumerate(zip(methods, groups, strict=True)):
                column = joined([method if methods_across else title, name], ": ")
                cell = (len(cells[column]), column)
                cells[column].append(rivals[index])
                formats[column] = spec
                caveat = _caveat(group, index in best, rough, name)
                layout.marks[cell] = (_mark(group) if name == names[0] else "") + caveat
                if index in best and not caveat:
                    layout.bold.add(cell)
    notes = _mark_notes(runs)
    if any(_ROUGH in mark for mark in layout.marks.values()):
        notes.append(f"{_ROUGH} The cheapest, but over {FACTOR} times less accurate than another run.")
    notes += [*tables.cost_notes(runs, record, names), *_repetition_notes(runs, named)]
    if any(len(group) > 1 for case in by_method for group in case.values()):
        notes.append("Figures are medians over the seeds.")
    notes += [*tables.general_notes(runs, record, timed="seconds" in names), *tables.remarks_by_method(runs)]
    rows = zip(*cells.values(), strict=True)
    return Table(cells, rows, title=tables.title(runs, record), notes=notes, formats=formats, _layout=layout)


def _choices(runs: Sequence[Run], record: Mapping[str, Any], highest: list[str]) -> dict[str, Any]:
    """`min` or `max` for each figure that has a best. One that stopped every run shows only the bound."""
    stops_on = record.get("stops_on", ()) if all(run.met_stop for run in runs) else ()
    least = {*tables.COSTS, "residual", "error", "last_step", *tables.recorded_names(runs)}
    least -= {_ALIASES.get(name, name) for name in stops_on}
    return dict.fromkeys(least, min) | dict.fromkeys(highest, max)


def _caveat(group: Sequence[Run], is_best: bool, rough: set[int], name: str) -> str:
    """The mark of a cost that is unknown, or that is least only because most of its runs are `rough`."""
    if name not in tables.COSTS:
        return ""
    if any(is_uncounted(run, name) for run in group):
        return tables.UNKNOWN
    return _ROUGH if is_best and 2 * sum(id(run) in rough for run in group) > len(group) else ""


def _repetition_notes(runs: Sequence[Run], axes: Sequence[str]) -> Iterator[str]:
    for axis in axes:
        fixed = [run for run in runs if axis not in run.settings]
        if axis not in INSTANCE and 0 < len(fixed) < len(runs):
            yield f"{axis} does not vary for " + tables.methods_of(fixed) + ", whose figures are repeated."


def value_names(runs: Sequence[Run], values: Any) -> list[str]:
    known = dict.fromkeys(key for run in runs for key in tables.record_of(run) if key != "method")
    own = tables.recorded_names(runs)
    names = [
        name if name in own else _ALIASES.get(name, name) for name in map(str, values_of(values, "values"))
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
