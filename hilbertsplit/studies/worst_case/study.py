"""`worst_case`: a bound on a method's error over every problem of a class."""

from __future__ import annotations

import warnings
from typing import Any

from hilbertsplit.parallel.tally import tally
from hilbertsplit.studies.compare.axes import values_of
from hilbertsplit.studies.compare.method_grid import labelled_methods
from hilbertsplit.studies.worst_case.assumptions import Assumptions
from hilbertsplit.studies.worst_case.programme import SETTLED_GAP, bounds
from hilbertsplit.studies.worst_case.refusal import refusal
from hilbertsplit.studies.worst_case.result import Bound, WorstCase
from hilbertsplit.studies.worst_case.symbols import NotSymbolic
from hilbertsplit.studies.worst_case.trace import trace, violations
from hilbertsplit.support.errors import InputError, UnsupportedError, unknown_name
from hilbertsplit.support.validation import whole

MOST_STEPS = 30
_MEASURES = ("residual", "distance")
_NOT_EXACT = (
    "The bounds hold but may not be tight, since two conditions on A at once, such as monotone and "
    "Lipschitz, have no exact interpolation. Each worst case lies between attained and bound."
)


def worst_case(
    method: Any,
    steps: Any,
    *,
    lipschitz: float = 1,
    cocoercive: float = 0,
    strongly_monotone: float = 0,
    resolvent: bool = True,
    measure: str = "residual",
    solution_norm: float | None = None,
    progress: bool | None = None,
) -> WorstCase:
    """Bound a method's error after so many steps, over every Hilbert space, A, B and ‖x₀ − x*‖ ≤ 1.

    The method runs unchanged on symbols, so it may use only +, − and scalar *.
    The result has `.bound`, `.tight`, `.table()` and `.plot()`.

    Args:
        method: An instance, a class, or text for `load_method`. Several are given as in `compare`.
        steps: At most 30. A list or a range gives a bound for each.
        lipschitz: L of the monotone operator A. 0 stands for A = 0.
        cocoercive: c of A, or 0 to assume none.
        strongly_monotone: η of A, or 0 to assume none.
        resolvent: Whether B is any maximal monotone operator. Otherwise B = 0.
        measure: "residual" is ‖x − J(x − Ax/L)‖, and "distance" is ‖x − x*‖.
        solution_norm: A bound on ‖x*‖, which methods that pull towards 0 need.
        progress: Show a bar. By default, in a terminal or a notebook.
    """
    counts = sorted({whole(count, "steps", 0, MOST_STEPS) for count in values_of(steps, "steps")})
    if measure not in _MEASURES:
        raise unknown_name("measure", measure, _MEASURES)
    assumptions = Assumptions(lipschitz, cocoercive, strongly_monotone, resolvent, solution_norm)
    accepted, left_out = {}, []
    # Every refusal comes before the first programme is solved.
    for entry in labelled_methods(method):
        label, member = entry.label, entry.method
        if member is None:
            raise InputError("the default solvers adapt to the iterates; name a method, such as tseng")
        try:
            trace(member, counts[-1], assumptions, measure)
            accepted[label] = member
        except (NotSymbolic, UnsupportedError) as cause:
            if entry.optional:
                left_out.append(label)
            elif isinstance(cause, NotSymbolic):
                raise refusal(label, member, assumptions, cause) from None
            else:
                raise UnsupportedError(f"{label} has no worst case over all inclusions: {cause}") from None
    rows, notes = [], []
    if measure == "residual":
        notes.append(f"The residual is ‖x − J(x − λAx)‖ with λ = {1 / (assumptions.lipschitz or 1):g}.")
    with tally("bounds", len(accepted) * len(counts), 0, progress) as advance:
        for label, member in accepted.items():
            notes += [
                f"{label} is outside its theorem: {fault}." for fault in violations(member, assumptions)
            ]
            for count in counts:
                upper, settled, attained = bounds(trace(member, count, assumptions, measure))
                is_reached = assumptions.is_exact or attained >= (1 - SETTLED_GAP) * upper
                rows.append(Bound(label, count, upper, settled and is_reached, attained))
                if not settled:
                    notes.append(_unsettled(rows[-1]))
                    warnings.warn(notes[-1], RuntimeWarning, stacklevel=2)
                advance()
    if not (assumptions.is_exact or all(row.tight for row in rows)):
        notes.append(_NOT_EXACT)
    if left_out:
        notes.append(f"Left out: {', '.join(left_out)}. Name one to learn why.")
    return WorstCase(tuple(rows), measure, str(assumptions), tuple(notes))


def _unsettled(row: Bound) -> str:
    return (
        f"{row.method}, {row.steps} steps: double precision was not enough to solve the programme. "
        f"The worst case is only known to lie between {row.attained:.4g} and {row.bound:.4g}; "
        "take fewer steps, or step sizes nearer to 1/L."
    )
