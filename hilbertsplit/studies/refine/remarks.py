"""What a reader of a refinement table must be told."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from hilbertsplit.studies.compare.tables import work_notes
from hilbertsplit.studies.refine.distance import NAMES
from hilbertsplit.studies.refine.level import Level
from hilbertsplit.studies.refine.orders import Fit, finer_half

# The bounds' own allowance for rounding is about a hundred times the error that it causes.
_BOUND_AT_ROUNDING = 1e-10
# At a lower order, halving the mesh width changes the error by under 2%.
_NO_DECAY = 0.025


def remarks(
    levels: Sequence[Level],
    fits: Mapping[str, Fit],
    references: Mapping[str, Any],
    norm: str,
    columns: Collection[str],
) -> list[str]:
    """The notes for a table with these columns, of errors in the norm of that name."""
    notes = []
    for rule, fit in fits.items():
        own = [level for level in levels if level.rule == rule]
        reference = references.get(rule)
        found = [*_on_orders(own, fit, reference, norm), *_on_one_rule(own, fit, reference)]
        found += [_on_quantity(name, own, fit) for name in fit.recorded if name in columns]
        notes += [f"{rule}: {remark}." for remark in found]
    if "h" in columns and any(level.h and not fits[level.rule].local for level in levels):
        notes.append("Orders are against h, the mesh width.")
    if "exact" in references.values():
        notes.append(f"Errors are {norm} distances to the exact solution.")
    if "lower_bound" in columns or "upper_bound" in columns:
        notes += _on_bounds(levels)
    warnings = dict.fromkeys(text for level in levels for text in level.warnings)
    return [*notes, *work_notes(levels, columns), *(f"Warning: {text}" for text in warnings)]


def _on_orders(levels: list[Level], fit: Fit, reference: Any, norm: str) -> Iterator[str]:
    if fit.decay != "resolved" and any(level.n and not level.failed for level in levels):
        yield str(fit)
    if reference == "exact" and fit.order is not None and abs(fit.order) < _NO_DECAY:
        yield "the error does not fall, so the solutions seem to tend to another function than `exact`"
    if fit.local:
        yield "the mesh width falls far more slowly than the mesh grows, so orders are against n"
    if isinstance(reference, int):
        yield f"errors are {norm} distances to the solution with n = {reference:,}"
    if fit.bias == "removed":
        yield "that would bias the orders upwards, so they come from the distances between successive levels"
    if fit.bias == "upward":
        yield (
            "the orders are biased upwards, as that solution has an error of its own; give `exact`, "
            "or give n as a list of spaces whose widths fall by one ratio"
        )
    if norm == NAMES["h1"] and levels[0].rule == "panels":
        yield "derivatives are taken within each panel, so jumps between panels do not count"


def _on_quantity(name: str, levels: list[Level], fit: Fit) -> str:
    if (order := fit.recorded[name]) is None:
        return f"{name} has no order, since that needs three levels between which it changes measurably"
    values = [value for level in levels if (value := level.recorded[name]) is not None]
    rises = {after > before for before, after in pairwise(values[finer_half(len(values) + 1)])}
    caution = ", but it both rises and falls, so that order is rough" if len(rises) > 1 else ""
    return f"{name} has order {order:.2f}, from its changes between levels{caution}"


def _on_one_rule(levels: list[Level], fit: Fit, reference: Any) -> Iterator[str]:
    lagging = [level for level in levels if level.limited_by == "iteration"]
    if fit.rounded:
        yield from _on_rounding([level for level in levels if level.n in fit.rounded], reference)
    if refuted := [level for level in levels if (level.lower_bound or 0) > 2 * _or_inf(level.error)]:
        cause = (
            "`exact` is not the solution that the method tends to"
            if reference == "exact"
            else "the finer solution is itself too far from the true one; raise n, or add breakpoints"
        )
        where = _at(level.n for level in refuted)
        yield f"the lower bound shows a larger error than was measured{where}: {cause}"
    if hidden := [level for level in lagging if level.n not in fit.rounded]:
        converged = all(level.status == "converged" for level in hidden)
        remedy = "lower tol" if converged else "raise max_iter, or use a faster method"
        yield f"iteration error hides the discretisation error{_at(level.n for level in hidden)}; {remedy}"
    failed = [level for level in levels if level.failed]
    for message in dict.fromkeys(level.message for level in failed):
        yield f"failed{_at(level.n for level in failed if level.message == message)}: {message}"


def _on_rounding(levels: list[Level], reference: Any) -> Iterator[str]:
    """Two meshes may agree by missing the same feature, so only the solution or a bound shows rounding."""
    groups: dict[str, list[int | None]] = {}
    for level in levels:
        if level.limited_by == "iteration":
            remark = "the error{} comes from the iteration, not from the mesh; lower tol, or raise max_iter"
        elif reference == "exact" or _is_bounded_near_rounding(level):
            remark = "the discretisation error has reached rounding{}"
        else:
            remark = (
                "the solution{} agrees with the finer one to rounding, though both may miss a narrow feature"
            )
        groups.setdefault(remark, []).append(level.n)
    yield from (remark.format(_at(sizes)) for remark, sizes in groups.items())


def _is_bounded_near_rounding(level: Level) -> bool:
    """Below its allowance for rounding, a lower bound is 0."""
    return level.lower_bound == 0 and _or_inf(level.upper_bound) <= _BOUND_AT_ROUNDING * (level.norm or 1.0)


def _on_bounds(levels: Sequence[Level]) -> list[str]:
    """Where no level has a bound the table has no such columns, and `bound_reason` says why."""
    if not (bounded := [level for level in levels if level.upper_bound is not None]):
        return []
    notes = [f"The columns lower and upper bound {bounded[-1].bound_reason}"]
    others = [level for level in levels if level.upper_bound is None and level.bound_reason]
    for rule, reason in dict.fromkeys((level.rule, level.bound_reason) for level in others):
        sizes = (level.n for level in others if (level.rule, level.bound_reason) == (rule, reason))
        notes.append(f"{rule}{_at(sizes)}: {reason}.")
    return notes


def _or_inf(value: float | None) -> float:
    return math.inf if value is None else value


def _at(sizes: Iterable[int | None]) -> str:
    listed = ", ".join(str(n) for n in sizes if n is not None)
    return listed and f" at n = {listed}"
