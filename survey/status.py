"""How often the default solver's status is right, on seeded problems with independent answers.

With no arguments it runs every family, at the default tolerance and at a loose one, and writes the table of
README.md. With the names of families it runs only those, and prints each run that was not right.
"""

import argparse
import os
import warnings
import zlib
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path
from time import process_time
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the problems are small, and run side by side

import numpy as np

import hilbertsplit as hs

HERE = Path(__file__).parent
PAGE = HERE / "README.md"
START, END = "<!-- table: written by make survey -->", "<!-- end of table -->"
LOOSE, PROMPT = 1e-4, 4
# These have no solution, or no multiplier.
DEGENERATE = ("no_common_point", "barely_infeasible", "contradictory_rows", "touching_sets")
MODULES = sorted(path.stem for path in (HERE / "families").glob("*.py") if path.stem != "common")
FAMILIES = {
    family.__name__: family for name in MODULES for family in import_module(f"families.{name}").FAMILIES
}


class Outcome(NamedTuple):
    family: str
    seed: int
    verdict: str
    seconds: float
    evaluations: int
    note: str


def verdict(result, error, is_solvable):
    """Wrong is `converged` and too far off, or a false verdict on whether there is a solution."""
    if result.status == "infeasible":
        return "wrong" if is_solvable else "right"
    if not result.converged:
        return "unfinished"
    is_widened = "rounding allows a relative error" in result.message
    return (
        "right"
        if is_solvable and error <= (10 * result.distance / result.norm if is_widened else 100 * result.tol)
        else "wrong"
    )


def run(family, seed, tol=None):
    problem, settings, distance = FAMILIES[family](np.random.default_rng([zlib.crc32(family.encode()), seed]))
    study, start = settings.pop("study", hs.solve), process_time()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            result = study(problem, progress=False, **{"tol": tol, **settings})
        except hs.InputError as error:
            return Outcome(family, seed, "unfinished", process_time() - start, 0, str(error))
    seconds = process_time() - start
    error = np.nan if distance is None or result.x is None else distance(result.x)
    note = f"{list(settings)} {result.method}, {result.status}, error {error:.1e}: {result.message}"
    return Outcome(
        family, seed, verdict(result, error, distance is not None), seconds, result.evaluations, note
    )


def table(outcomes, loose):
    """`loose` holds the runs of the same problems at the loose tolerance, if there are any."""
    kinds = ("right", "wrong", "unfinished")
    headings = ["family", *kinds, "median evaluations", "longest run, s"]
    headings += [f"{kind} at {LOOSE:.0e}" for kind in kinds[:2] if loose]
    lines = [f"| {' | '.join(headings)} |", "|---" * len(headings) + "|"]
    for name in (*dict.fromkeys(outcome.family for outcome in outcomes), "all"):
        own = [outcome for outcome in outcomes if name in (outcome.family, "all")]
        counts = Counter(outcome.verdict for outcome in own)
        loose_counts = Counter(outcome.verdict for outcome in loose if name in (outcome.family, "all"))
        figures = [f"{counts[kind]:,}" for kind in kinds]
        figures += [f"{np.median([each.evaluations for each in own]):,.0f}"]
        figures += [f"{max(each.seconds for each in own):.1f}"]
        figures += [f"{loose_counts[kind]:,}" for kind in kinds[:2] if loose]
        lines.append(f"| {' | '.join([name.replace('_', ' '), *figures])} |")
    regular = [outcome for outcome in outcomes if outcome.family not in DEGENERATE]
    prompt = sum(outcome.verdict == "right" and outcome.seconds <= PROMPT for outcome in regular)
    share = f"{prompt:,} of the {len(regular):,} problems that have a solution and a multiplier"
    return "\n".join([*lines, "", f"{share} end right within {PROMPT} seconds."])


def survey(names, seeds, tol):
    jobs = [(name, seed, tol) for name in names for seed in seeds]
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(run, *zip(*jobs, strict=True), chunksize=4))
    for each in outcomes:
        if each.verdict != "right" or each.seconds > PROMPT:
            print(f"{each.verdict} {each.family} {each.seed} ({each.seconds:.1f} s): {each.note}")
    return outcomes


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", help="names of families or of their modules, or all")
    parser.add_argument("--seeds", type=int, default=80)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--tol", type=float, help="in place of the default")
    given = parser.parse_args()
    wanted = set(given.families or ["all"])
    names = [
        name
        for name, family in FAMILIES.items()
        if wanted & {"all", name, family.__module__.rpartition(".")[2]}
    ]
    seeds = range(given.first, given.first + given.seeds)
    outcomes = survey(names, seeds, given.tol)
    loose = [] if given.families else survey(names, seeds, LOOSE)
    print(text := table(outcomes, loose))
    if not given.families:
        page = PAGE.read_text(encoding="utf-8")
        PAGE.write_text(
            f"{page[: page.index(START)]}{START}\n\n{text}\n\n{page[page.index(END) :]}", encoding="utf-8"
        )
    return any(each.verdict == "wrong" for each in outcomes + loose)


if __name__ == "__main__":
    raise SystemExit(main())
