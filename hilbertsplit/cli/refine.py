"""`hilbertsplit refine`."""

from __future__ import annotations

from functools import partial
from typing import Annotated, Any

from typer import Option

from hilbertsplit.cli import common, console, execution
from hilbertsplit.cli.compare import _recorded
from hilbertsplit.files.sources import open_recipe
from hilbertsplit.solvers.default.method import Default
from hilbertsplit.support.validation import says_none


def command(
    source: common.Source,
    n: Annotated[
        list[str] | None,
        Option(
            "--n", metavar="N,N,…", help="The numbers of unknowns, or of cells a side. By default 8,16,…,128."
        ),
    ] = None,
    rules: execution.Rules = None,
    method: common.MethodSpec = None,
    settings: common.Settings = None,
    options: common.ProblemOptions = None,
    nearest: Annotated[
        str | None,
        Option(metavar="U|none", help="Find the solution nearest to U: a number or a formula in t."),
    ] = None,
    x0: Annotated[
        str | None, Option("--x0", metavar="X", help="The start: a number or a formula in t.")
    ] = None,
    exact: Annotated[
        str | None,
        Option(metavar="X|none", help="The exact solution, or none to measure against a finer one."),
    ] = None,
    tol: common.Tol = None,
    max_iter: common.MaxIter = None,
    warm_start: Annotated[bool, Option("--warm-start", help="Start each level from the one before.")] = False,
    time_limit: execution.TimeLimit = None,
    jobs: execution.Jobs = None,
    scheduler: execution.Scheduler = None,
    out: common.Out = None,
    formats: execution.Figures = "png",
    as_json: common.Json = False,
    norm: Annotated[str, Option(metavar="l2|h1|max", help="The norm of the errors.")] = "l2",
    record: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=F",
            help="A quantity with its order, such as objective or my_file.py:function. Repeatable.",
        ),
    ] = None,
) -> int:
    """Measure the error and its order on finer and finer meshes.

    Each finished level is saved, so the same command resumes after an interruption. --out writes the study
    (JSON), tables (CSV, Markdown, LaTeX) and the figure. The exit status is 1 if a level failed or did not
    converge; the other levels are kept. A level that is too large is refused before any is solved.

    Examples:
      hilbertsplit refine sfp-active --n 4,8,16,32 --rule gauss,midpoint,trapezoid --out results
      hilbertsplit refine sfp-active --rule midpoint --method okeke-bello --max-iter 1000
      hilbertsplit refine integral-map-signed --n 64,1024,2^14 --rule panels --method tseng --jobs 2
      hilbertsplit refine poisson-control --n 8,16,32 --norm max
      hilbertsplit refine rocket-car --n 16,32,64,128 --rule midpoint --record objective
      hilbertsplit refine examples/obstacle.toml --n 16,32,64 --json
    """
    from hilbertsplit.studies.refine.refinement import Refinement
    from hilbertsplit.studies.refine.study import refine

    recipe, default = open_recipe(source, options), None
    if settings and method is None:
        case = recipe.build()
        selects = case.nearest is not None if nearest is None else not says_none(nearest)
        default = case.method or Default(case.problem, selects).solver
    study: dict[str, Any] = {
        "n": execution.sizes(n),
        "rules": execution.listed(rules),
        "x0": x0,
        "nearest": nearest,
        "exact": exact,
        "tol": tol,
        "max_iter": max_iter,
        "warm_start": warm_start,
        "time_limit": time_limit,
    }
    with console.diverted(as_json):
        chosen = common.chosen_method(method, settings, default)
    # These two are measured after the solves, so a change of them resumes from the same journal.
    measures: dict[str, Any] = {"norm": norm, "record": dict(map(_recorded, execution.listed(record) or []))}
    run = partial(refine, recipe, method=chosen, **study, **measures, jobs=jobs, scheduler=scheduler)
    identity = ("refine", source, options, method, settings, study)
    refinement = execution.conduct(run, Refinement.to_dict if as_json else None, identity, out, formats)
    finished = ("converged",) if refinement.record["tol"] else ("converged", "max-iterations")
    return 0 if all(level.status in finished for level in refinement) else common.NOT_CONVERGED
