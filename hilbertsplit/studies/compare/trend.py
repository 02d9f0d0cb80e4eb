"""How the final figures of a study depend on the mesh, or on a parameter of its grid."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from hilbertsplit.formula import Formula
from hilbertsplit.report.comparison import Trend, trends
from hilbertsplit.studies.compare import tables
from hilbertsplit.studies.compare.pivot import (
    pooled,
    row_label,
    value_names,
    with_defaults,
)
from hilbertsplit.studies.compare.run import INSTANCE, Run, axis_value, is_finished
from hilbertsplit.support.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import FigureBase


def plot_trend(
    runs: Sequence[Run], axis: str, y: str, xscale: str | None, yscale: str | None, figure: FigureBase | None
) -> Any:
    """A line for each method, and a panel for whatever else varies. Seeds are pooled in medians."""
    (value,) = value_names(runs, y)
    runs = with_defaults(runs, [axis])
    at_one_place: dict[Any, list[Run]] = defaultdict(list)
    for run in runs:
        at_one_place[axis_value(run, axis)].append(run)
    # An option such as the number of columns changes n too, which must not split the lines.
    others = {name for group in at_one_place.values() for name in tables.varying(group)} - {axis, "seed"}
    titles = [name for name in dict.fromkeys(["problem", *tables.varying(runs)]) if name in others]
    points: dict[str, dict[str, dict[Any, list[Run]]]] = defaultdict(lambda: defaultdict(dict))
    places = [place for place in at_one_place if place is not None]
    if not places:
        raise InputError(f"no run has a value of {axis}; vary it in the study")
    is_parameter = axis not in INSTANCE and any(axis in run.settings for run in runs)
    for run in runs:
        own = axis_value(run, axis)
        # A method that lacks the parameter is a level line.
        for place in [own] if own is not None else places if is_parameter else []:
            line = points[tables.case_title(run, titles or ["problem"])][row_label(run, [axis])]
            line.setdefault(_read(place), []).append(run)
    is_numeric = all(type(_read(place)) in (int, float) for place in places)
    panels = {
        title: {method: _trend(line, value, is_numeric) for method, line in lines.items()}
        for title, lines in points.items()
    }
    methods = list(dict.fromkeys(row_label(run, [axis]) for run in runs))
    return trends(panels, methods, axis, "step" if value == "last_step" else value, xscale, yscale, figure)


def _read(place: Any) -> Any:
    """A parameter's text as a number, where it is one such as 3/2."""
    try:
        return float(Formula(place, variables=())()) if isinstance(place, str) else place
    except InputError:
        return place


def _trend(line: dict[Any, list[Run]], name: str, is_numeric: bool) -> Trend:
    places = sorted(line) if is_numeric else list(line)
    values = [pooled(line[place], name) for place in places]
    if any(isinstance(value, str) for value in values):
        raise InputError(f"{name} is not a number, so it cannot be drawn; choose a figure such as iterations")
    return Trend(
        places if is_numeric else list(map(str, places)),
        [math.nan if value is None else value for value in values],
        [all(map(is_finished, line[place])) for place in places],
    )
