"""How the final figures of a study depend on the mesh, or on a parameter of its grid."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

from hilbertsplit.formula import Formula
from hilbertsplit.report.canvas import OptionalFigure
from hilbertsplit.report.comparison import Point, trends
from hilbertsplit.studies.compare import tables
from hilbertsplit.studies.compare.pivot import cases, pooled, value_names, with_defaults
from hilbertsplit.studies.compare.run import Run, axis_value, is_finished
from hilbertsplit.support.errors import InputError


def plot_trend(
    runs: Sequence[Run], axis: str, y: str, xscale: str | None, yscale: str | None, figure: OptionalFigure
) -> Any:
    """A line for each method, and a panel for whatever else varies. Seeds are pooled in medians."""
    (value,) = value_names(runs, y)
    runs = with_defaults(runs, [axis])
    places = _places(axis_value(run, axis) for run in runs)
    if not places:
        raise InputError(f"no run has a value of {axis}; vary it in the study")
    # An option such as the number of columns changes n too, which must not split the lines.
    at_each_place = ([run for run in runs if axis_value(run, axis) == place] for place in places)
    others = {name for group in at_each_place for name in tables.varying(group)} - {"seed"}
    titles = [name for name in tables.varying(runs) if name in others] or ["problem"] * (axis != "problem")
    found = cases(runs, [*titles, axis])
    panels: dict[str, dict[str, dict[Any, Point]]] = defaultdict(lambda: defaultdict(dict))
    for place, (first, rows) in product(places, found):
        for method, group in rows.items() if axis_value(first, axis) == place else ():
            panels[tables.case_title(first, titles)][method][places[place]] = _point(group, value)
    return trends(panels, axis, "step" if value == "last_step" else value, xscale, yscale, figure)


def _places(values: Iterable[Any]) -> dict[Any, Any]:
    """Where each value is drawn: in order of size if all are numbers such as 3/2, and else under its text."""
    texts = {value: str(value) for value in values if value is not None}
    try:
        numbers = {value: float(Formula(text, variables=())()) for value, text in texts.items()}
    except InputError:
        return texts
    return dict(sorted(numbers.items(), key=lambda pair: pair[1]))


def _point(group: list[Run], name: str) -> Point:
    if isinstance(value := pooled(group, name), str):
        raise InputError(f"{name} is not a number, so it cannot be drawn; choose a figure such as iterations")
    return Point(math.nan if value is None else value, all(map(is_finished, group)))
