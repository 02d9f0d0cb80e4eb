"""Further quantities of each level, such as a cost, which the user asks for with `record`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import fields
from functools import partial
from typing import Any

from hilbertsplit.operators.adapters import Identity
from hilbertsplit.operators.monotone import ConvexFunction, ConvexSet
from hilbertsplit.operators.operator import Operator
from hilbertsplit.parallel.batch import describe
from hilbertsplit.problems.composite import Composite
from hilbertsplit.problems.inclusion import Inclusion, VariationalInequality
from hilbertsplit.spaces.space import Vector
from hilbertsplit.studies.compare.quantities import Quantities, recorded
from hilbertsplit.studies.refine.level import HEADINGS, Level
from hilbertsplit.studies.refine.rebuild import named_arguments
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
    if entry == "objective" and entry not in own:
        _terms(problem)  # so that a problem without one is refused before any level is solved
        return _objective
    if entry not in own:
        raise unknown_name("quantity to record", entry, [*own, *others])
    return partial(_detail, entry)


def _detail(name: str, x: Vector, problem: Inclusion) -> float:
    return problem.details(problem.lift(x))[name]


def _terms(problem: Inclusion) -> list[tuple[ConvexFunction, Operator]]:
    """Each f and K of a problem that minimises Σ f(Kx), without its constraints."""
    primal, last = (problem.primal, problem.terms) if type(problem) is Composite else (problem, [])
    A = named_arguments(primal)["A"] if type(primal) in (Inclusion, VariationalInequality) else primal.A
    same = Identity(problem.space)
    terms: list[Any] = [(A, same), (primal.B, same), *((C, K) for K, C in last)]
    if not all(isinstance(f, ConvexFunction | None) for f, _ in terms):
        raise InputError("the problem has no objective, as its A or B is no term; record a function of x")
    return [(f, K) for f, K in terms if not isinstance(f, ConvexSet | None)]


def _objective(x: Vector, problem: Inclusion) -> float:
    return sum(f.value(K(x)) for f, K in _terms(problem))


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
