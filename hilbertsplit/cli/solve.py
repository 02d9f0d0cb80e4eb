"""`hilbertsplit solve`."""

from __future__ import annotations

import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from typer import Option

from hilbertsplit.cli import bound, common, console
from hilbertsplit.driver.result import Result
from hilbertsplit.driver.solve import solve
from hilbertsplit.files.dates.scale import TimeScale, names_moment
from hilbertsplit.files.intake import Intake, accounting
from hilbertsplit.methods.method import Method
from hilbertsplit.problems.case import Case
from hilbertsplit.problems.split_equality import SplitEquality
from hilbertsplit.solvers.default.method import Default
from hilbertsplit.spaces.function_space import FunctionSpace
from hilbertsplit.spaces.product import factors_of
from hilbertsplit.spaces.space import Space
from hilbertsplit.support.error_context import error_context
from hilbertsplit.support.errors import InputError
from hilbertsplit.support.validation import says_none

_MOST_JSON_ENTRIES, _MOST_PRINTED_ENTRIES = 10_000, 12
_VECTOR = "a number, a formula in t, or entries such as 1,0,2"


def command(
    source: common.Source,
    method: common.MethodSpec = None,
    settings: common.Settings = None,
    rule: common.Rule = None,
    n: Annotated[
        str | None,
        Option("--n", metavar="N|auto", help="The number of unknowns, or auto to meet --tol in L²."),
    ] = None,
    options: common.ProblemOptions = None,
    nearest: Annotated[
        str | None, Option(metavar="U|none", help=f"Find the solution nearest to U: {_VECTOR}.")
    ] = None,
    x0: Annotated[str | None, Option("--x0", metavar="X", help=f"The start: {_VECTOR}.")] = None,
    tol: common.Tol = None,
    max_iter: common.MaxIter = None,
    at: Annotated[
        list[str] | None, Option(metavar="T,T,…", help="Where to print the solution: numbers or dates.")
    ] = None,
    out: common.Out = None,
    as_json: common.Json = False,
    bounded: bound.Flag = False,
) -> int:
    """Solve a gallery problem or a problem file.

    --out writes solution.png, solution.csv and result.npz. Ctrl-C ends the run, and its last iterate is
    printed and written.

    Examples:
      hilbertsplit solve sfp-active --at 0,0.5,1
      hilbertsplit solve sfp-active --rule panels --n 256 --json
      hilbertsplit solve sfp-box --bound
      hilbertsplit solve sfp-active --n auto --tol 1e-10
      hilbertsplit solve integral-map --method tseng --set step=0.5
      hilbertsplit solve lasso --option noise=0.1 --option seed=3
      hilbertsplit solve examples/co2.toml --out results
    """
    common.require_writable(out)
    automatic = n is not None and n.strip().lower() == "auto"
    size = None if n is None or automatic else common.count(n, "--n")
    with accounting() as intake:
        recipe = common.with_options(common.open_recipe(source, options), n=size, rule=rule)
    case = recipe.build()
    space = case.problem.space
    scale = next((each.scale for each in intake if each.scale), None)
    points = _points(at, space, scale)
    arguments: dict[str, Any] = {"tol": tol, "max_iter": max_iter, "x0": _vector(x0, "--x0", space)}
    drop = says_none(nearest)
    if drop:
        case = replace(case, nearest=None)
    else:
        arguments["nearest"] = _vector(nearest, "--nearest", space)
    selects = arguments.get("nearest") is not None or case.nearest is not None
    result: Result
    with console.diverted(as_json), common.interrupted_by_kill():
        chosen = common.chosen_method(method, settings, case.method or Default(case.problem, selects).solver)
        _warn_if_any_solution(chosen, case, nearest)
        if automatic:
            from hilbertsplit.studies.solve_auto.study import solve_auto

            if drop:
                arguments["nearest"] = "none"
            resolved = solve_auto(recipe, chosen, rule=rule, **arguments)
            result, case = resolved, resolved.case
        else:
            result = solve(case, chosen, **arguments)
        bounds = bound.figures(result, case, as_json) if bounded else {}
    _print(result, case, intake, points, as_json, bounds)
    if out is not None:
        _write(result, case, scale, out, as_json)
    return 0 if result.converged else common.NOT_CONVERGED


def _warn_if_any_solution(method: Method | None, case: Case, nearest: str | None) -> None:
    if (
        nearest is None
        and case.nearest is not None
        and not case.unique
        and method
        and not method.selects_nearest()
    ):
        warnings.warn(
            f"{case.name} asks for the nearest solution, and {method.name} finds just any; "
            "add --nearest none if that will do",
            stacklevel=2,
        )


def _points(texts: list[str] | None, space: Any, scale: TimeScale | None) -> list[tuple[str, float]] | None:
    """Each point as it is printed, and its t."""
    if not all(isinstance(H, FunctionSpace) for H in factors_of(space)):
        if texts:
            raise InputError(f"--at needs a function of t, and this solution lies in {space!r}; leave it out")
        return None
    if not texts:
        a, b = factors_of(space)[0].interval
        return [(f"{t:.10g}", t) for t in np.linspace(a, b, 5)]
    points = []
    for part in (part for text in texts for part in common.entries(text, "--at")):
        if names_moment(part, scale is not None):
            with error_context("--at"):
                points.append((part, (scale or TimeScale()).point(part)))
        else:
            t = common.number(part, "--at")
            points.append((f"{t:.10g}", t))
    with error_context("--at"):
        space.evaluate(space.zero(), np.array([t for _, t in points]))
    return points


def _vector(text: str | None, flag: str, space: Space) -> Any:
    if text is None:
        return None
    vector: Any
    if isinstance(space, FunctionSpace):
        from hilbertsplit.formula import Formula

        with error_context(flag):
            vector = Formula(text)
        vector = vector(0.0) if vector.is_constant else vector
    else:
        entries = common.numbers(text, flag)
        vector = entries if len(entries) > 1 else entries[0]
    space.element(vector, flag)
    return vector


def _print(
    result: Result,
    case: Case,
    intake: list[Intake],
    at: list[tuple[str, float]] | None,
    as_json: bool,
    more: dict[str, Any],
) -> None:
    points = None if at is None else np.array([t for _, t in at])
    summary = result.summary() if as_json else result._shown_summary()
    figures = {"problem": case.name, "space": repr(result.space), **summary, **more}
    entries = result.x if isinstance(result.x, np.ndarray) else None
    values: Any = entries if points is None else result.evaluate(points)
    if as_json:
        too_long = points is None and np.size(values) > _MOST_JSON_ENTRIES
        read = [{"file": each.file, "taken": each.taken} for each in intake]
        common.print_json({**figures, "read": read, "at": points, "values": None if too_long else values})
        return
    rows = common.intake_rows(intake)
    rows += [
        ("true error" if name == "error" else name.replace("_", " "), _figure(name, value))
        for name, value in figures.items()
    ]
    if at is not None:
        rows += [
            (f"x({name})", ", ".join(f"{v:.12g}" for v in np.ravel(value)))
            for (name, _), value in zip(at, values.T, strict=True)
        ]
    elif entries is not None and entries.ndim == 1:
        rows += _entry_rows(entries)
    elif isinstance(case.problem, SplitEquality):
        for letter, part in zip("xy", result.x, strict=True):
            shown = _entry_rows(part.ravel()) if isinstance(part, np.ndarray) else []
            rows += [(name.replace("x", letter), text) for name, text in shown]
    common.print_rows(rows)


def _entry_rows(x: np.ndarray) -> list[tuple[str, str]]:
    """A short vector in full, a sparse one by its nonzero entries, and any other by its ends."""
    support = np.flatnonzero(x)
    if len(x) > _MOST_PRINTED_ENTRIES and 2 * len(support) < len(x):
        rows = [("nonzero", f"{len(support):,} of {len(x):,} entries")]
        return rows + [
            (f"x{i + 1}", f"{x[i]:.10g}") for i in support if len(support) <= _MOST_PRINTED_ENTRIES
        ]
    shown = x if len(x) <= _MOST_PRINTED_ENTRIES else (*x[:3], None, *x[-3:])
    return [("x", ", ".join("…" if value is None else f"{value:.10g}" for value in shown))]


def _figure(name: str, value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{value:.12g}" if name in ("norm", "objective", "offset") else f"{value:.3g}"


def _write(result: Result, case: Case, scale: TimeScale | None, out: Path, quiet: bool) -> None:
    from hilbertsplit.files.folder import fill
    from hilbertsplit.files.saved import RESULT_FILE, save
    from hilbertsplit.files.solution_csv import write_solution
    from hilbertsplit.report.canvas import save_figure
    from hilbertsplit.report.solution import plot

    writers: dict[str, Any] = {
        RESULT_FILE: partial(save, result),
        "solution.csv": partial(write_solution, result, scale=scale, problem=case.problem),
        "solution.png": lambda path: save_figure(plot(result, case), path),
    }
    written = fill(out, writers)
    if not quiet:
        common.print_written(written)
