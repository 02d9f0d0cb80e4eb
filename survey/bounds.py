"""Checks lower ≤ true error ≤ upper on seeded problems with known solutions.

`python survey/bounds.py [COUNT [FIRST]]` runs COUNT cases with smooth data, 2,000 by default, and a third as
many with rough data. It exits with 1 on a violation, or if fewer than 95% of the converged runs on smooth
data get a bound.
"""

from __future__ import annotations

import math
import sys
import warnings
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import NamedTuple

import bounds_problems
import bounds_rough
import numpy as np

import hilbertsplit as hs
from hilbertsplit.studies.error_bound.study import ErrorBound

FAMILIES = ("ball", "tikhonov", "ball", "monotone", "ball", "tikhonov", "monotone", "tube")
RUNS = ("solved", "solved", "coarse", "cut short", "perturbed")
RULES = ("gauss", "panels", "midpoint", "trapezoid", "chebyshev", "chebfun")
FEATURES = ("pulse", "singularity", "jump")
ROLES = ("shift", "obstacle", "map", "arithmetic")


class Outcome(NamedTuple):
    seed: int
    family: str
    run: str
    space: str
    converged: bool
    error: float
    #: The error over the norm of the solution.
    relative: float
    bound: ErrorBound
    #: The error that `solve_auto` claims to have met.
    promised: float = math.inf

    @property
    def is_bounded(self) -> bool:
        return self.bound.upper < math.inf

    @property
    def holds(self) -> bool:
        return self.bound.lower <= self.error <= min(self.bound.upper, self.promised)


def outcome(seed: int) -> Outcome:
    rng, family, run = np.random.default_rng(seed), FAMILIES[seed % 8], RUNS[seed % 5]
    units = bounds_problems.Units(0.0, 1.0, 1.0)
    if rng.integers(2):
        length = 10 ** rng.uniform(-3, 3)
        start = length * rng.choice([0, -0.5, 3, 200])
        units = bounds_problems.Units(start, length, 10 ** rng.uniform(-9, 9))
    rule = str(rng.choice(RULES, p=[0.22, 0.25, 0.2, 0.15, 0.13, 0.05]))
    n = rng.integers(3, 12) if run == "coarse" else int(2 ** rng.uniform(4, 6 if family == "tube" else 8))
    H = hs.L2(units.start, units.start + units.length, int(n), rule)
    known = getattr(bounds_problems, family)(rng, H, units)
    result = _result(rng, known, run, slow=rule == "chebfun")
    if run == "perturbed":
        direction = H.random(rng) if rng.integers(2) else H.element(units.posed(bounds_problems.series(rng)))
        size = 10 ** rng.uniform(-10, 2) * units.size * math.sqrt(units.length)
        result = replace(result, x=result.x + (size / H.norm(direction)) * direction)
    error, bound = H.distance(result.x, known.exact), hs.error_bound(result, known.problem)
    relative = error / H.distance(H.zero(), known.exact)
    return Outcome(
        seed, family, run, repr(H), result.converged and run != "perturbed", error, relative, bound
    )


def rough_outcome(seed: int) -> Outcome:
    """Twelve seeds in a row take each feature as a function and as a formula, through both calls."""
    rng, feature = np.random.default_rng(seed), FEATURES[seed % 3]
    rough, role = getattr(bounds_rough, feature)(rng), str(rng.choice(ROLES, p=[0.4, 0.25, 0.25, 0.1]))
    form = ("function", "formula")[seed // 3 % 2]
    build = partial(bounds_rough.problem, role, getattr(rough, form))
    call = ("error_bound", "solve_auto")[seed // 6 % 2]
    labels, promised = (seed, f"{feature}, {call}", f"{form}, {role}"), math.inf
    try:
        if call == "solve_auto":
            result = hs.solve_auto(build, interval=(0, 1), tol=10 ** rng.uniform(-7, -2), progress=False)
            lower, upper = result.details.get("lower_bound", 0.0), result.details.get("upper_bound", math.inf)
            bound = ErrorBound(lower, upper, "solve_auto gave an estimate")
            promised = result.threshold if result.converged else math.inf
        else:
            problem = build(hs.L2(0, 1, int(2 ** rng.uniform(3, 8)), str(rng.choice(RULES[:-1]))))
            result = hs.solve(problem, progress=False)
            bound = hs.error_bound(result, problem)
    except hs.InputError:
        return Outcome(
            *labels, "", False, 0.0, 0.0, ErrorBound(0.0, math.inf, "a node is on the singularity")
        )
    error = bounds_rough.error(result, rough)
    return Outcome(*labels, repr(result.space), False, error, error / (result.norm or 1.0), bound, promised)


def _result(rng: np.random.Generator, known: bounds_problems.Known, run: str, slow: bool) -> hs.Result:
    method, steps = None, 30 if slow else 300
    if run == "cut short":
        names = ["tseng", "forward-backward"] if known.nearest is None else ["okeke-bello", "halpern"]
        method, steps = str(rng.choice(names)), int(rng.integers(0, 5 if slow else 60))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", hs.HypothesisWarning)
        return hs.solve(known.problem, method, nearest=known.nearest, max_iter=steps, progress=False)


def table(outcomes: list[Outcome]) -> hs.Table:
    rows = []
    for family in (*dict.fromkeys(each.family for each in outcomes), "all"):
        mine = [each for each in outcomes if family in (each.family, "all")]
        ratios = [each.bound.upper / each.error for each in mine if each.is_bounded and each.relative > 1e-9]
        converged = [each for each in mine if each.converged]
        counts = len(mine), sum(each.is_bounded for each in mine), sum(not each.holds for each in mine)
        among = len(converged), sum(each.is_bounded for each in converged)
        rows.append((family, *counts, *among, *np.quantile(ratios or [math.nan], [0.5, 0.95]).tolist()))
    return hs.Table(
        ["problems", "cases", "bounded", "violations", "converged", "of those, bounded", "median", "95%"],
        rows,
        notes=["The last two columns are quantiles of upper/error, where the relative error is above 1e-9."],
        formats={"median": ".2f", "95%": ".2f"},
    )


def main(count: int = 2000, first: int = 0) -> int:
    outcomes = []
    smooth = map(outcome, range(first, first + count))
    rough = map(rough_outcome, range(first // 3, (first + count) // 3))
    for each in chain(smooth, rough):
        outcomes.append(each)
        if not each.holds:
            print("VIOLATION", each, flush=True)
    print(table(outcomes))
    reasons = Counter(each.bound.reason.split(" t = ")[0] for each in outcomes if not each.is_bounded)
    for reason, times in reasons.most_common():
        print(f"{times} times {reason}")
    share = np.mean([each.is_bounded for each in outcomes if each.converged] or [1])
    return int(share < 0.95 or not all(each.holds for each in outcomes))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
