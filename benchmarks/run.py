"""Runs every benchmark. It writes the full table of README.md, and the comparisons that the manual shows.

`python benchmarks/run.py sfp lasso` runs only those, and then only prints.
"""

from __future__ import annotations

import os
import platform
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from importlib.metadata import version
from multiprocessing import get_context
from pathlib import Path

from harness import Row, show
from headlines import chosen_rows, draw

HERE = Path(__file__).parent
DOCS = HERE.parent / "docs"
START, END = "<!-- results: written by make bench -->", "<!-- end of results -->"
PACKAGES = (
    "numpy",
    "scipy",
    "odl",
    "cvxpy",
    "clarabel",
    "piqp",
    "skglm",
    "celer",
    "pyproximal",
    "pylops",
    "scikit-learn",
    "chebfun",
    "pyamg",
    "pytikhonov",
)


def measure(name: str) -> list[Row]:
    return list(import_module(f"bench_{name}").rows())


def amount(value: float, unit: str) -> str:
    if unit == "s" and value < 1:
        value, unit = (value * 1e6, "µs") if value < 1e-3 else (value * 1e3, "ms")
    return f"{value:,.0f} {unit}" if value >= 100 else f"{value:.3g} {unit}"


def times(ratio: float) -> str:
    return f"{ratio:,.0f}×" if ratio >= 100 else f"{ratio:.3g}×"


def outcome(row: Row) -> tuple[str, str]:
    """The measured ratio and the target, in words."""
    if row.goal == "at most":
        return f"{times(row.ratio)} as much", f"≤ {row.target:g}×"
    ratio = f"{times(row.ratio)} faster" if row.ratio >= 1 else f"{times(1 / row.ratio)} slower"
    return ratio, f"{row.target:g}×"


def table(rows: list[Row]) -> str:
    lines = ["| work | against | ours | theirs | ratio | target | settings |", "|---" * 7 + "|"]
    for row in rows:
        ratio, target = outcome(row)
        verdict = target if row.margin >= 1 else f"{target}, **missed**"
        cells = (row.work, row.against, amount(row.ours, row.unit), amount(row.theirs, row.unit))
        lines.append(f"| {' | '.join((*cells, ratio, verdict, row.note))} |")
    return "\n".join(lines)


def machine() -> str:
    info = Path("/proc/cpuinfo")
    names = [line for line in info.read_text().splitlines() if "model name" in line] if info.exists() else []
    processor = names[0].split(":")[1].strip() if names else platform.machine()
    packages = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    python = platform.python_version()
    return f"Measured on {os.cpu_count()} cores of {processor}, with Python {python}, {packages}."


def short_table(headlines: list[tuple[str, str, Row]]) -> str:
    lines = ["| problem | peer | our time | its time |", "|---" * 4 + "|"]
    for problem, peer, row in headlines:
        lines.append(
            f"| {problem} | {peer} | {amount(row.ours, row.unit)} | {amount(row.theirs, row.unit)} |"
        )
    return "\n".join(lines)


def rewrite(page: Path, results: str) -> None:
    text = page.read_text(encoding="utf-8")
    before, after = text[: text.index(START)], text[text.index(END) :]
    page.write_text(f"{before}{START}\n\n{results}\n\n{after}", encoding="utf-8")


def publish(rows: list[Row]) -> None:
    headlines = chosen_rows(rows)
    rewrite(HERE / "README.md", f"{table(rows)}\n\n{machine()}")
    rewrite(DOCS / "benchmarks.md", f"{short_table(headlines)}\n\n{machine().partition(', with')[0]}.")
    draw(headlines, DOCS / "figures" / "benchmarks.png")


def main(chosen: list[str]) -> None:
    first = ["sfp", "co2", "tubes", "lasso", "scale", "chebpy", "startup"]
    found = sorted(path.stem.removeprefix("bench_") for path in HERE.glob("bench_*.py"))
    rows: list[Row] = []
    for name in chosen or first + [name for name in found if name not in first]:
        # A new process for each, so that none inherits another's heap or thread pools.
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            measured = pool.submit(measure, name).result()
        show(measured)
        rows += measured
    if not chosen:
        publish(rows)


if __name__ == "__main__":
    main(sys.argv[1:])
