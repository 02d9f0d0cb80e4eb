"""`hilbertsplit demo`."""

from __future__ import annotations

from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from hilbertsplit.cli import common, console, execution
from hilbertsplit.support.errors import unknown_name
from hilbertsplit.support.validation import whole

if TYPE_CHECKING:
    from hilbertsplit.report.demonstration.content import Demonstration, Run

_EXAMPLES = ("shift", "spike")


def command(
    name: Annotated[str, Argument(metavar="NAME", help="The demonstration: weak-strong.")],
    steps: Annotated[
        int | None,
        Option(
            metavar="N",
            parser=lambda text: common.count(text, "--steps"),
            help="The steps of each run, at most 5000. By default 200 for shift and 1000 for spike.",
        ),
    ] = None,
    animate: Annotated[bool, Option("--animate", help="Write weak-strong.gif too.")] = False,
    out: common.Out = None,
    as_json: common.Json = False,
    example: Annotated[str, Option("--example", metavar="E", help="shift or spike.")] = "shift",
    html: Annotated[
        bool, Option("--html", help="Write weak-strong.html too: a page with a slider, which works offline.")
    ] = False,
    methods: Annotated[
        list[str] | None,
        Option("--method", metavar="M,M,…", help="Run these instead: halpern(step=1), my_file.py:MyMethod."),
    ] = None,
) -> None:
    """Show weak against strong convergence.

    In the example shift, three methods seek the zero of I − S for the shift S on ℓ². One never converges in
    norm, but its step lies outside its theorem. In the example spike, in L²[0, 1], the proximal point method
    fails to converge in norm inside its theorem, and methods with an anchor or with cuts succeed.

    The figure goes to weak-strong.png in --out, or in the current folder.

    Examples:
      hilbertsplit demo weak-strong
      hilbertsplit demo weak-strong --steps 60 --animate --out slides
      hilbertsplit demo weak-strong --example spike --html --out lecture
      hilbertsplit demo weak-strong --example spike --method "extragradient,halpern(step=5)" --html
    """
    from hilbertsplit.files.folder import fill
    from hilbertsplit.report.canvas import save_figure
    from hilbertsplit.report.demonstration import figure, page

    if name.strip().lower() != "weak-strong":
        raise unknown_name("demonstration", name, ["weak-strong"])
    if (chosen := example.strip().lower()) not in _EXAMPLES:
        raise unknown_name("example", example, _EXAMPLES)
    folder = out or Path()
    common.require_writable(folder)
    demonstrate = import_module(f"hilbertsplit.studies.weak_strong.{chosen}").demonstrate
    length = {} if steps is None else {"steps": whole(steps, "--steps", most=5000)}
    with console.diverted(as_json):
        shown = demonstrate(**length, methods=execution.listed(methods))
    writers: dict[str, Any] = {"weak-strong.png": partial(save_figure, figure.plot_demonstration(shown))}
    if animate:
        writers["weak-strong.gif"] = partial(figure.animate, shown)
    if html:
        writers["weak-strong.html"] = partial(page.write_page, shown)
    files = fill(folder, writers)
    rows = [_row(run, shown) for run in shown.runs]
    if as_json:
        common.print_json({"example": chosen, "steps": shown.steps, "runs": rows, "files": files})
        return
    _print(rows, shown)
    common.print_written(files)


def _row(run: Run, shown: Demonstration) -> dict[str, Any]:
    return {
        "run": run.label,
        "norm": run.result.norm,
        "law": run.law,
        "exact_norm": run.exact_norm,
        "pairing": run.result.history[shown.tests[0]][-1],
        "verdict": run.verdict,
    }


def _print(rows: list[dict[str, Any]], shown: Demonstration) -> None:
    heading = f"After n = {shown.steps} steps from {shown.start}"
    lines: list[tuple[str, ...]] = [(heading, "‖xₙ‖", "reference", f"⟨xₙ, φ⟩ for {shown.tests[0]}")]
    for row, run in zip(rows, shown.runs, strict=True):
        reference = "{exact_norm:.9f} = {law}".format(**row) if row["law"] else ""
        figures = (f"{row['norm']:.9f}", reference, f"{row['pairing']:.6f}")
        if run.result.status == "diverged":
            figures = (f"diverged at n = {run.result.iterations}", "", "")
        lines.append((row["run"], *figures))
    if not any(row["law"] for row in rows):
        lines = [(label, norm, pairing) for label, norm, _, pairing in lines]
    widths = [max(map(len, column)) + 2 for column in zip(*lines, strict=True)]
    for line in lines:
        print("".join(map(str.ljust, line, widths)).rstrip())
