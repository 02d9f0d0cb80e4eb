"""Further quantities of each level, such as a cost, which the user asks for with `record`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import fields
from functools import partial
from typing import Any

from hilbertsplit.parallel.batch import describe
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.spaces.space import Vector
from hilbertsplit.studies.compare.quantities import Quantities, recorded
from hilbertsplit.studies.refine.level import HEADINGS, Level
from hilbertsplit.support.errors import InputError, unknown_name
from hilbertsplit.support.validation import real


def order_column(name: str) -> str:
    return f"{name} order"


def quantities_of(record: Any, problem: Inclusion) -> Quantities:
    """As in `compare`. Besides, an entry may name one of the problem's own figures, such as "objective"."""
    taken = [*(column.name for column in fields(Level)), *HEADINGS.values()]
    if isinstance(record, Mapping):
        taken += [order_column(name) for name in record]
        record = {name: _own_figure(entry, record, problem) or entry for name, entry in record.items()}
    quantities = recorded(record, taken)
    for name, formula in quantities.formulas.items():
        if {"step", "residual"} & set(formula.names):
            raise InputError(
                f"record {name}: a level has no step or residual; use error, norm, or a function of x"
            )
    return quantities


def _own_figure(entry: Any, record: Mapping[str, Any], problem: Inclusion) -> Callable[..., float] | None:
    """The function for an entry that names one of the problem's `details`."""
    others = ["error", "norm", *(name for name in record if record[name] is not entry)]
    if not (isinstance(entry, str) and entry.isidentifier()) or entry in others:
        return None
    own = problem.details(problem.lift(problem.default_start()))
    if entry not in own:
        raise unknown_name("quantity to record", entry, [*own, *others])
    return partial(_detail, entry)


def _detail(name: str, x: Vector, problem: Inclusion) -> float:
    return problem.details(problem.lift(x))[name]


def values_of(
    quantities: Quantities, x: Vector, problem: Inclusion, error: float | None
) -> tuple[dict[str, float | None], list[str]]:
    """The quantities at x, and why any is None. A fault in one must not lose the levels that were solved."""
    values: dict[str, Any] = {"error": error}
    faults = []
    for name in (*quantities.functions, *quantities.formulas):
        formula = quantities.formulas.get(name)
        values[name] = None
        if formula and any(values[needed] is None for needed in formula.names):
            continue
        try:
            value = formula.value(values.get) if formula else quantities.functions[name](x, problem)
            values[name] = real(value, "its value")
        except Exception as fault:
            faults.append(f"record {name} failed: {describe(fault)}")
    return {name: values[name] for name in quantities.shown}, faults
