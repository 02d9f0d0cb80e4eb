"""`hilbertsplit differentiate`."""

from __future__ import annotations

import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from typer import Argument, Option

from hilbertsplit.cli import common
from hilbertsplit.driver.result import Result
from hilbertsplit.driver.solve import solve
from hilbertsplit.files.dates.moments import Moments
from hilbertsplit.files.dates.scale import UNITS
from hilbertsplit.files.intake import accounting
from hilbertsplit.files.paths import with_home
from hilbertsplit.files.samples import Samples, Series, common_scale, read_series
from hilbertsplit.files.tables import TableOptions
from hilbertsplit.operators.linear.volterra import Volterra
from hilbertsplit.problems.case import Case
from hilbertsplit.support.error_context import error_context
from hilbertsplit.support.errors import DataWarning, InputError


def _flag(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text)


def command(
    file: Annotated[Path, Argument(metavar="FILE", parser=with_home, help="A table, as text or xlsx.")],
    t: Annotated[list[str] | None, _flag("C", "The column of t. Repeat it for the parts of a date.")] = None,
    value: Annotated[str | None, _flag("C", "The column of the values: its heading or its number.")] = None,
    smoothness: Annotated[int, Option(metavar="1|2", min=1, max=2, help="1 suits corners better.")] = 2,
    n: Annotated[str | None, _flag("N", "The most unknowns. By default enough to resolve the fit.")] = None,
    sigma: Annotated[str | None, _flag("C", "The column of the error bars, if there is one.")] = None,
    noise: Annotated[str | None, _flag("E", "The norm of all the errors, if it is known.")] = None,
    unit: Annotated[str | None, _flag("U", "For dates, from year to millisecond.")] = None,
    dates: Annotated[str | None, _flag("FORM", "day-first, month-first, or a format.")] = None,
    missing: Annotated[list[str] | None, _flag("MARK", "A mark for a gap, such as -99. Repeatable.")] = None,
    skip: Annotated[int | None, _flag("K", "The number of lines above the table.")] = None,
    sheet: Annotated[str | None, _flag("NAME", "The sheet of a workbook.")] = None,
    delimiter: Annotated[str | None, _flag("D", "What separates the cells.")] = None,
    decimal: Annotated[str | None, _flag("D", "The decimal mark.")] = None,
    encoding: Annotated[str | None, _flag("E", "The code page of a file that is not Unicode.")] = None,
    out: common.Out = None,
) -> int:
    """Differentiate noisy measurements.

    The times may be dates or numbers, with gaps and uneven steps. The mesh, the noise and the smoothing are
    chosen from the data. It writes NAME-derivative.csv and NAME-derivative.png, with a 95% credible band,
    into the current folder or --out.

    Examples:
      hilbertsplit differentiate examples/mauna-loa-co2.csv
      hilbertsplit differentiate log.csv --t time --value height --unit second --out results
    """
    from hilbertsplit.problems.noisy.derivative import derivative

    common.require_writable(out := out or Path())
    size = None if n is None else common.count(n, "--n")
    with error_context(file):
        options = TableOptions(sheet, delimiter, decimal, encoding, missing or None, skip, dates, unit)
    points = [_column(name) for name in t or ()]
    read = partial(read_series, file, points if points[1:] else next(iter(points), None), options=options)
    with accounting() as intake:
        series = [read(_column(value)), *([read(_column(sigma))] if sigma else [])]
        with error_context(file):
            scale = common_scale([_with_unit(series[0])])
            samples, *bars = (each.samples(scale) for each in series)
    with error_context(file):
        if bars and not np.isin(samples.t, bars[0].t).all():
            raise InputError(f"some values have no error bar in column {sigma!r}; fill or remove their rows")
        case = derivative(
            samples.t,
            samples.values,
            size,
            smoothness=smoothness,
            sigma=bars[0](samples.t) if bars else None,
            noise="estimate" if noise is None else common.number(noise, "--noise"),
        )
    case = replace(case, labels=_labels(file, series[0], samples))
    result = solve(case)
    common.print_rows([*common.intake_rows(intake), *_choices(result, case)])
    _write(result, case, samples, out, f"{file.stem}-derivative")
    return 0 if result.converged else common.NOT_CONVERGED


def _column(text: str | None) -> str | int | None:
    return int(text) if text and text.isdecimal() else text


def _with_unit(series: Series) -> Series:
    """Dates count in the longest everyday unit that they span twice. In years, seconds would lose digits."""
    if series.options.unit or not (isinstance(series.points, Moments) and series.points.is_dated):
        return series
    span = np.ptp(series.points.instants) / np.timedelta64(1, "us")
    unit = next((name for name in ("year", "day", "hour") if span >= 2 * UNITS[name]), "second")
    return series._replace(options=replace(series.options, unit=unit))


def _labels(file: Path, series: Series, samples: Samples) -> dict[str, str]:
    t, value = (name.partition(" ")[2].strip("'") for name in series.names[:2])
    t = "t" if t.isdecimal() else t
    value = "y" if value.isdecimal() else value
    scale = samples._scale
    return {
        "title": f"The derivative of {value} in {file.name}",
        "t": scale.label if scale else t,
        "image": value,
        "x": f"{value} per {scale.unit}" if scale else f"d({value})/d({t})",
    }


def _choices(result: Result, case: Case) -> list[tuple[str, str]]:
    fit: Any = case.problem
    for doubt in fit.doubts:
        warnings.warn(doubt, DataWarning, stacklevel=2)
    parameters = fit.spectrum.fitted_parameters(fit.weight)
    size = f"a standard deviation of {fit.noise_level:.3g}{' error bars' * (fit.model.sigma is not None)}"
    return [
        ("derivative", case.labels["x"]),
        ("mesh", f"{fit.space.n:,} unknowns, on panels between the samples"),
        ("noise", f"{size}, estimated" if fit.noise == "estimate" else f"a norm of {fit.noise:.3g}, given"),
        ("smoothing", f"smoothness {fit.model.smoothness}, with the weight {fit.weight:.3g}"),
        ("fit", f"{parameters:,.1f} effective parameters"),
        ("status", result.status if result.converged else f"{result.status}: {result.message}"),
    ]


def _figure(result: Result, case: Case) -> Any:
    """The usual figure, but wider, and with the fit drawn through the gaps between the samples too."""
    from hilbertsplit.report.canvas import new_figure
    from hilbertsplit.report.solution import plot

    figure = plot(result, case, figure=new_figure(11.0, 6.5))
    above, below = figure.axes
    t = below.lines[-1].get_xdata()
    above.lines[-1].remove()
    above.plot(t, Volterra(result.space, codomain=t)(result.x) + result.details["offset"], "#0072B2", lw=1.2)
    above.set_xlim(below.get_xlim())
    return figure


def _write(result: Result, case: Case, samples: Samples, out: Path, stem: str) -> None:
    from hilbertsplit.files.folder import fill
    from hilbertsplit.files.solution_csv import band_columns, write_columns
    from hilbertsplit.report.canvas import save_figure

    fit: Any = case.problem
    t, first = np.unique(samples.t, return_index=True)
    columns = {"t": t, "derivative": result.evaluate(t), **band_columns(result, fit, t)}
    columns["fit"] = fit.fitted(result.x)[first]
    writers: dict[str, Any] = {
        f"{stem}.csv": partial(write_columns, columns, scale=samples._scale),
        f"{stem}.png": lambda path: save_figure(_figure(result, case), path),
    }
    common.print_written(fill(out, writers))
