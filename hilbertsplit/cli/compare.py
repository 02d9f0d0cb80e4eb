"""`hilbertsplit compare`."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from hilbertsplit.cli import common, execution
from hilbertsplit.files.settings import split_list, split_settings
from hilbertsplit.files.sources import open_recipe
from hilbertsplit.support.errors import InputError
from hilbertsplit.support.validation import says_none

_BROKEN = ("error", "lost")


def command(
    sources: Annotated[
        list[str],
        Argument(metavar="NAME|FILE…", help="Gallery problems and problem files, or one study file."),
    ],
    methods: Annotated[
        list[str] | None,
        Option(
            "--method",
            "--methods",
            metavar="M,M,…",
            help="Names, tseng(step=0.5), my_file.py:MyMethod, default or all. Repeatable. By default all.",
        ),
    ] = None,
    settings: Annotated[
        list[str] | None,
        Option(
            "--set",
            metavar="[M.]NAME=V,V,…",
            help="Values of a method's parameter or a problem's option. Repeatable.",
        ),
    ] = None,
    starts: Annotated[
        list[str] | None,
        Option(
            "--x0", metavar="X", help="A number, a formula in t, entries as 1,0,2, or random. Repeatable."
        ),
    ] = None,
    seeds: Annotated[str | None, Option(metavar="K|S,S,…", help="How many seeds, or which.")] = None,
    n: Annotated[list[str] | None, Option("--n", metavar="N,N,…", help="The numbers of unknowns.")] = None,
    rules: execution.Rules = None,
    options: common.ProblemOptions = None,
    nearest: Annotated[
        str | None, Option(metavar="U|none", help="The point for methods that select the nearest solution.")
    ] = None,
    tol: common.Tol = None,
    max_iter: common.MaxIter = None,
    time_limit: execution.TimeLimit = None,
    jobs: execution.Jobs = None,
    scheduler: execution.Scheduler = None,
    run_code: Annotated[
        bool, Option("--run-code", help="Let a study file run the Python files that it names.")
    ] = False,
    out: common.Out = None,
    formats: execution.Figures = "png",
    as_json: common.Json = False,
    stop: Annotated[
        str | None,
        Option(metavar="RULE", help='A further reason to stop, as "step < 1e-6", where step is ‖xₙ − xₙ₋₁‖.'),
    ] = None,
    record: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=F",
            help="A formula in step, residual, error and norm, or my_file.py:function. Repeatable.",
        ),
    ] = None,
    repeats: Annotated[
        str | None, Option(metavar="K", help="Report the median time of K runs, after a warm-up.")
    ] = None,
    pivot: Annotated[
        bool,
        Option(
            "--pivot",
            help="Put methods down and cases across. n, start, seed, a name of --set, etc. may follow.",
        ),
    ] = False,
    columns: Annotated[
        list[str] | None,
        Option(metavar="C,C,…", help="The columns to print; with --pivot, those under each case."),
    ] = None,
    plot: Annotated[
        list[str] | None,
        Option(metavar="Y,Y,…", help="What --out plots: error, residual, step or recorded names."),
    ] = None,
    xscale: Annotated[str | None, Option(metavar="linear|log", help="The figures' horizontal axis.")] = None,
    yscale: Annotated[str | None, Option(metavar="linear|log", help="The figures' vertical axis.")] = None,
) -> int:
    """Compare methods over problems, parameters, starts, seeds and meshes.

    Each finished run is saved, so the same command resumes after an interruption. --out writes study.json,
    tables (CSV, JSON, Markdown, LaTeX) and figures. Flags override a study file. The exit status is 1 if a
    run raised an error or was lost; a run that does not converge is a result like any other.

    Examples:
      hilbertsplit compare sfp-active --method okeke-bello,tan-cho,default --max-iter 1000
      hilbertsplit compare integral-map --method tan-cho --set gamma=0.5,1,1.5 --n 16,64
      hilbertsplit compare integral-map --method tseng,popov --x0 t --x0 e^t --stop "step<1e-6" --pivot
      hilbertsplit compare lasso --method fista,my_file.py:MyMethod --seeds 20 --jobs 2 --out results
      hilbertsplit compare examples/inertia.study.toml --run-code --out results --figures png,pdf
    """
    from hilbertsplit.studies.compare.pivot import axis_names
    from hilbertsplit.studies.compare.study import compare

    # A flag cannot have an optional value, so the axes after --pivot arrive among the problems.
    grid = {name: split_list(text) for name, text in split_settings(settings or []).items()}
    sources, axes = _without_axes(sources, grid) if pivot else (sources, None)
    study, shown = _study(sources, options, run_code)
    wishes: dict[str, Any] = {
        "pivot": (axes or shown.get("pivot") or ["start"]) if pivot else None,
        "columns": execution.listed(columns),
        "plot": execution.listed(plot),
        "xscale": xscale,
        "yscale": yscale,
    }
    display = _Display(**shown | {name: value for name, value in wishes.items() if value is not None})
    grid = study.get("grid", {}) | grid
    axis_names(display.pivot or "start", grid)  # so that a misspelt one is refused before the runs
    flags = {
        "methods": execution.listed(methods),
        "grid": grid,
        "starts": starts and [_vector(text) for text in starts],
        "seeds": None if seeds is None else _seeds(seeds),
        "n": execution.sizes(n),
        "rules": execution.listed(rules),
        "nearest": nearest and _vector(nearest),
        "tol": tol,
        "max_iter": max_iter,
        "time_limit": time_limit,
        "stop": stop,
        "record": study.get("record", {}) | dict(map(_recorded, execution.listed(record) or [])),
        "repeats": None if repeats is None else common.count(repeats, "--repeats"),
    }
    study |= {name: value for name, value in flags.items() if value is not None}
    if says_none(study.get("stop")):
        del study["stop"]
    run = partial(compare, **study, jobs=jobs, scheduler=scheduler)
    identity = ("compare", sources, options, flags)
    comparison = execution.conduct(
        run, display.data if as_json else None, identity, out, formats, display.text, display.write
    )
    return common.NOT_CONVERGED if any(row.status in _BROKEN for row in comparison) else 0


@dataclass(frozen=True)
class _Display:
    """How the study is printed and written. None of it changes a run."""

    pivot: list[str] | None = None
    columns: list[str] | None = None
    plot: list[str] | None = None
    xscale: str | None = None
    yscale: str | None = None

    def __post_init__(self) -> None:
        from hilbertsplit.report.canvas import check_scales

        check_scales(self.xscale, self.yscale)

    def _pivoted(self, study: Any) -> Any:
        return study.pivot(self.pivot, *filter(None, [self.columns])) if self.pivot else None

    def text(self, study: Any) -> Any:
        return self._pivoted(study) if self.pivot else study.table(self.columns) if self.columns else study

    def data(self, study: Any) -> dict[str, Any]:
        from hilbertsplit.studies.compare.tables import COSTS, cost_notes, tol_notes

        pivot = {"pivot": list(self._pivoted(study))} if self.pivot else {}
        notes = [*tol_notes(study.runs), *cost_notes(study.runs, study.record, COSTS)]
        return {**study.record, "runs": list(study.records()), "notes": notes, **pivot}

    def write(self, study: Any, folder: Path, formats: list[str]) -> list[Path]:
        scales = {"xscale": self.xscale, "yscale": self.yscale}
        return study.write(folder, formats, pivot=self._pivoted(study), y=self.plot, **scales)


def _without_axes(words: list[str], grid: dict[str, Any]) -> tuple[list[str], list[str]]:
    from hilbertsplit.files.study_file import is_study
    from hilbertsplit.studies.compare.pivot import AXES

    known = {*AXES, *grid, *(key.rpartition(".")[2] for key in grid)}
    axes = [word for word in words if set(word.split(",")) <= known]
    if studies := [word for word in words if word not in axes and is_study(word)]:
        axes = [word for word in words if word != studies[0]]  # the file's own grid may hold them
    if len(axes) == len(words):
        raise InputError("no problem is named; give one from `hilbertsplit list`, or a file")
    return [word for word in words if word not in axes], execution.listed(axes) or []


def _study(
    sources: list[str], options: list[str] | None, run_code: bool
) -> tuple[dict[str, Any], dict[str, Any]]:
    from hilbertsplit.files.study_file import is_study, read_study_and_display

    if not any(map(is_study, sources)):
        return {"problems": [open_recipe(source, options) for source in sources]}, {}
    if len(sources) > 1 or options:
        raise InputError('a study file names its own problems, as "lasso(noise=0.1)"; give it alone')
    return read_study_and_display(sources[0], run_code)


def _recorded(text: str) -> tuple[str, str]:
    """NAME=F. Without a name, a formula is called by its text and a function by its own name."""
    name, equals, entry = (part.strip() for part in text.partition("="))
    return (name, entry) if equals else (text.rpartition(":")[2], text)


def _vector(text: str) -> str:
    return f"[{text}]" if len(split_list(text)) > 1 else text


def _seeds(text: str) -> int | list[int]:
    if "," not in text:
        return common.count(text, "--seeds")
    return [common.count(seed, "--seeds", 0) for seed in text.strip("[] ,").split(",")]
