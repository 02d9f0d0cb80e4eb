"""A solution as a CSV file."""

from __future__ import annotations

from typing import Any

import numpy as np

from hilbertsplit.driver.result import Result
from hilbertsplit.files.dates.scale import TimeScale
from hilbertsplit.files.text import FilePath
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.problems.noisy.band import credible_band, why_no_band
from hilbertsplit.spaces.function_space import FunctionSpace
from hilbertsplit.spaces.product import Product, components, factors_of
from hilbertsplit.support.atomic import replacing

_POINTS_WITHOUT_NODES = 2001


def write_solution(
    result: Result, path: FilePath, scale: TimeScale | None = None, problem: Inclusion | None = None
) -> None:
    """One row for each unknown: its place, and its value to full precision. A component has a column."""
    columns = _columns(result.space, result.x)
    write_columns(columns | band_columns(result, problem, columns.get("t")), path, scale)


def band_columns(result: Result, problem: Inclusion | None, t: Any) -> dict[str, Any]:
    """The 95% credible band, if the result has one."""
    if problem is None or why_no_band(result, problem):
        return {}
    return dict(zip(("lower", "upper"), credible_band(result, problem, t), strict=True))


def write_columns(columns: dict[str, Any], path: FilePath, scale: TimeScale | None = None) -> None:
    """With the `scale` that turned dates into t, the date comes first."""
    formats = ["%.17g"] * len(columns)
    if scale and "t" in columns and np.isfinite(columns["t"]).all():
        dates = np.array(scale.texts(columns["t"]), object)
        columns, formats = {"date" if scale.origin else "time": dates, **columns}, ["%s", *formats]
    with replacing(path) as scratch:
        table = np.column_stack([np.ravel(values) for values in columns.values()])
        np.savetxt(scratch, table, fmt=formats, delimiter=",", header=",".join(columns), comments="")


def _columns(H: Any, x: Any) -> dict[str, Any]:
    if isinstance(H, Product):
        return _by_component(factors_of(H), components(H, x))
    if isinstance(H, FunctionSpace):
        if hasattr(H, "nodes"):
            return {"t": H.nodes, "x": x}
        t = np.linspace(*H.interval, _POINTS_WITHOUT_NODES)
        return {"t": t, "x": H.evaluate(x, t)}
    if hasattr(H, "coordinates"):
        return {**H.coordinates(), "u": x}
    if hasattr(x, "entries"):
        return {"k": np.arange(len(x.entries)), "x": x.entries}
    return {**dict(zip("ijklmn", np.indices(x.shape) + 1, strict=False)), "x": x}


def _by_component(spaces: list[Any], parts: list[Any]) -> dict[str, Any]:
    """Side by side where the parts have their places in common, and else one below the other."""
    tables = [_columns(H, part) for H, part in zip(spaces, parts, strict=True)]
    if all(isinstance(H, FunctionSpace) and H.interval == spaces[0].interval for H in spaces):
        t = np.unique(np.concatenate([table["t"] for table in tables]))
        tables = [
            table if len(table["t"]) == len(t) else {"t": t, "x": H.evaluate(part, t)}
            for table, H, part in zip(tables, spaces, parts, strict=True)
        ]
    names = [list(table)[-1] for table in tables]
    values = [np.ravel(table.pop(name)) for table, name in zip(tables, names, strict=True)]
    places = tables[0]
    if all(list(t) == list(places) and all(np.array_equal(t[key], places[key]) for key in t) for t in tables):
        return places | {f"{names[0]}{index}": column for index, column in enumerate(values, 1)}
    columns = {"part": [np.full(len(column), index) for index, column in enumerate(values, 1)]}
    for key in dict.fromkeys(key for table in tables for key in table):
        columns[key] = [
            np.ravel(table[key]) if key in table else np.full(len(column), np.nan)
            for table, column in zip(tables, values, strict=True)
        ]
    return {key: np.concatenate(pieces) for key, pieces in (columns | {"value": values}).items()}
