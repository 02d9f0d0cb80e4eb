"""The kinds of problem, each built from the tables of its file."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from difflib import get_close_matches
from functools import partial
from typing import Any, NamedTuple

from hilbertsplit.files.problems import control, parts, values
from hilbertsplit.files.problems.section import Readers, Scope, Section
from hilbertsplit.problems.case import Case
from hilbertsplit.problems.inclusion import Inclusion, VariationalInequality
from hilbertsplit.problems.split_feasibility import SplitFeasibility
from hilbertsplit.support.error_context import error_context
from hilbertsplit.support.errors import InputError

Mesh = Mapping[str, Any]


def _in_space(file: Section, scope: Scope, mesh: Mesh) -> Scope:
    return scope.within(parts.space(file.section("space"), scope, mesh))


def _split_feasibility(file: Section, scope: Scope, mesh: Mesh) -> Case:
    T = parts.linear_operator(file.section("operator", required=True), _in_space(file, scope, mesh))
    C = [parts.convex_set(section, scope.within(T.domain)) for section in file.sections("C")]
    Q = [parts.convex_set(section, parts.image_scope(T, scope)) for section in file.sections("Q")]
    if not Q:
        raise file.fault("Q is missing; add the table [Q], the set in which Tx must lie")
    return Case(SplitFeasibility(T, C, Q))


def _inclusion(file: Section, scope: Scope, mesh: Mesh) -> Case:
    scope = parts.require_space(_in_space(file, scope, mesh))
    A = parts.operator_sum(file.sections("A"), scope)
    B = parts.intersection([parts.term(section, scope) for section in file.sections("B")], "[B]")
    maps, terms = [], []
    for section in file.sections("term"):
        K = parts.linear_operator(section.section("operator"), scope) if "operator" in section else None
        maps.append(K)
        terms.append(parts.term(section, scope if K is None else parts.image_scope(K, scope)))
    if A is None and B is None and not terms:
        raise file.fault("the inclusion is empty; add a table [A] or [B]")
    if not terms:
        return Case(Inclusion(scope.space, A, B))
    from hilbertsplit.problems.composite import Composite

    return Case(Composite(scope.space, A, B, *((terms, maps) if len(terms) > 1 else (terms[0], maps[0]))))


def _variational_inequality(file: Section, scope: Scope, mesh: Mesh) -> Case:
    scope = parts.require_space(_in_space(file, scope, mesh))
    A = parts.operator_sum(file.sections("A"), scope)
    if A is None:
        raise file.fault("A is missing; add the table [A]")
    return Case(VariationalInequality(scope.space, A, _sets(file, "C", scope)))


def _maps(file: Section, key: str, scope: Scope, required: bool = True) -> list[Any] | None:
    maps = [parts.fixed_point_map(section, scope) for section in file.sections(key)]
    if required and not maps:
        raise file.fault(f"{key} is missing; add the table [{key}], the map whose fixed point is sought")
    return maps or None


def _sets(file: Section, key: str, scope: Scope) -> Any:
    return parts.intersection(
        [parts.convex_set(section, scope) for section in file.sections(key)], f"[{key}]"
    )


def _fixed_point(file: Section, scope: Scope, mesh: Mesh) -> Case:
    from hilbertsplit.problems.fixed_point import FixedPoint

    scope = parts.require_space(_in_space(file, scope, mesh))
    return Case(FixedPoint(scope.space, _maps(file, "S", scope), _sets(file, "C", scope)))


def _base(file: Section, scope: Scope, mesh: Mesh) -> Inclusion:
    """What S or F narrows: a variational inequality if the file has [C], and else an inclusion."""
    if "C" not in file:
        return _inclusion(file, scope, mesh).problem
    if "B" in file or "term" in file:
        raise file.fault(
            "[C] makes it a variational inequality, which has no [B] or [[term]]; give the set as [B]"
        )
    scope = parts.require_space(_in_space(file, scope, mesh))
    return VariationalInequality(
        scope.space, parts.operator_sum(file.sections("A"), scope), _sets(file, "C", scope)
    )


def _common_solution(file: Section, scope: Scope, mesh: Mesh) -> Case:
    from hilbertsplit.problems.common_solution import CommonSolution

    base = _base(file, scope, mesh)
    return Case(CommonSolution(base, _maps(file, "S", scope.within(base.space))))


def _bilevel(file: Section, scope: Scope, mesh: Mesh) -> Case:
    from hilbertsplit.problems.bilevel import Bilevel

    has_inclusion = any(key in file for key in ("A", "B", "term"))
    lower = _base if "S" not in file else _common_solution if has_inclusion else _fixed_point
    base: Any = lower(file, scope, mesh)
    base = base.problem if isinstance(base, Case) else base
    if (F := parts.operator_sum(file.sections("F"), scope.within(base.space))) is None:
        raise file.fault("F is missing; add the table [F], the upper level's map")
    return Case(Bilevel(base, F), unique=True)


def _split_inclusion(file: Section, scope: Scope, mesh: Mesh) -> Case:
    from hilbertsplit.problems.split_inclusion import SplitInclusion

    T = parts.linear_operator(file.section("operator", required=True), _in_space(file, scope, mesh))
    first = parts.monotone(file.section("B1"), scope.within(T.domain)) if "B1" in file else None
    second = parts.monotone(file.section("B2", required=True), parts.image_scope(T, scope))
    return Case(SplitInclusion(T, first, second))


def _split_fixed_point(file: Section, scope: Scope, mesh: Mesh) -> Case:
    from hilbertsplit.problems.split_inclusion import SplitFixedPoint

    T = parts.linear_operator(file.section("operator", required=True), _in_space(file, scope, mesh))
    S = _maps(file, "S", scope.within(T.domain), required=False)
    return Case(SplitFixedPoint(T, S, _maps(file, "U", parts.image_scope(T, scope))))


def _split_equality(file: Section, scope: Scope, mesh: Mesh) -> Case:
    from hilbertsplit.problems.split_equality import SplitEquality

    of_x = _in_space(file, scope, mesh)
    of_y = scope.within(parts.space(file.section("y-space"), scope, mesh)) if "y-space" in file else of_x
    T = parts.linear_operator(file.section("T", required=True), of_x)
    U = parts.linear_operator(file.section("U", required=True), of_y)
    C, Q = _sets(file, "C", scope.within(T.domain)), _sets(file, "Q", scope.within(U.domain))
    return Case(SplitEquality(T, U, C, Q))


def _integral_equation(file: Section, scope: Scope, mesh: Mesh) -> Case:
    from hilbertsplit.problems.integral_equation import IntegralEquation

    T = parts.linear_operator(file.section("operator", required=True), _in_space(file, scope, mesh))
    equation = file.section("equation", required=True)
    bounds = {key: equation.take(key, values.vector, scope.within(T.domain)) for key in ("lower", "upper")}
    optional: Readers = {
        "kind": values.word,
        "noise": _noise,
        "tikhonov": values.number,
        "sigma": partial(_error_bars, is_matched_by_t=bool(values.named_data(equation.peek("data"), scope))),
        "smoothness": values.count,
        "offset": values.flag,
    }
    given = equation.read(parts.image_scope(T, scope), {"data": values.element}, optional)
    with error_context(equation.place):
        return IntegralEquation(T, **given, **bounds)


def _noise(raw: Any, scope: Scope) -> float | str:
    if isinstance(raw, str) and get_close_matches(raw.strip().lower(), ["estimate"]):
        return raw  # `IntegralEquation` names a misspelling better than a formula's parser would
    return values.number(raw, scope)


def _error_bars(raw: Any, scope: Scope, is_matched_by_t: bool) -> Any:
    """Named data are sorted, so only their t can tell which error bar belongs to which sample."""
    bars = values.named_data(raw, scope)
    if is_matched_by_t and not isinstance(raw, str | int | float):
        raise InputError(
            "the data are sorted by t, and a list is not; give the error bars a table [data.NAME]"
        )
    if bars is not None and bars._conflicts.size:
        raise InputError(
            f"t = {bars._conflicts[0]:.12g} has several error bars, which cannot be matched with its "
            "samples; combine those samples into one"
        )
    return values.vector(raw, scope)


def _lasso(file: Section, scope: Scope, mesh: Mesh) -> Case:
    from hilbertsplit.problems.lasso import Lasso

    T = parts.linear_operator(file.section("operator", required=True), _in_space(file, scope, mesh))
    equation = file.section("equation", required=True)
    given = equation.read(parts.image_scope(T, scope), {"data": values.element, "weight": values.number})
    with error_context(equation.place):
        return Case(Lasso(T, given["data"], given["weight"]))


def _blur(raw: Any, scope: Scope) -> Any:
    return raw if isinstance(raw, str) else values.numbers(raw, scope)


def _deblur(file: Section, scope: Scope, mesh: Mesh) -> Case:
    from hilbertsplit.problems.deblur import Deblur

    equation = file.section("equation", required=True)
    optional = {
        "kernel": _blur,
        **dict.fromkeys(("penalty", "boundary", "wavelet"), values.word),
        **dict.fromkeys(("weight", "noise"), values.number),
        "levels": values.count,
        "original": values.numbers,
    }
    given = equation.read(scope, {"image": values.numbers}, optional)
    with error_context(equation.place):
        original, problem = given.pop("original", None), Deblur(**given)
        return Case(problem, truth=None if original is None else problem.space.element(original, "original"))


def _rectangle(raw: Any, scope: Scope) -> Any:
    if getattr(values.numbers(raw, scope), "shape", ()) != (2, 2):
        raise InputError("give the ranges of x and y, as in [[0, 1], [0, 2]]")
    return tuple(values.pair(side, scope) for side in raw)


def _p_laplacian(file: Section, scope: Scope, mesh: Mesh) -> Case:
    from hilbertsplit.problems.p_laplacian import PLaplacian

    space, equation = file.section("space", required=True), file.section("equation", required=True)
    plane = "rectangle" in space
    shape = {"rectangle": _rectangle} if plane else {"interval": values.pair}
    grid = space.read(
        scope,
        shape,
        {"n": values.count, "period": values.number, "steps": values.count, "time-order": values.count},
    )
    field = values.formula_in(*("x", "y")[: 1 + plane], *("t",) * ("period" in grid))
    optional = {
        **dict.fromkeys(("a", "epsilon", "r", "coefficient", "exponent"), values.number),
        "C": field,
        "g": values.formula_in("u"),
        "boundary": values.word,
        "exact": field,
    }
    given = equation.read(scope, {"p": values.number, "f": field}, optional)
    exact = given.pop("exact", None)
    with error_context("[space] or [equation]"):
        problem = PLaplacian(grid.pop(*shape), **given, **{**grid, **mesh})
    if exact is not None:
        with error_context(equation.place):
            problem.space.element(exact, "exact")
    return Case(problem, exact=exact, unique=exact is not None)


class Form(NamedTuple):
    build: Callable[[Section, Scope, Mesh], Case]
    #: Its tables, besides [data], [solve] and [labels].
    tables: tuple[str, ...]


FORMS = {
    "split-feasibility": Form(_split_feasibility, ("space", "operator", "C", "Q")),
    "inclusion": Form(_inclusion, ("space", "A", "B", "term")),
    "variational-inequality": Form(_variational_inequality, ("space", "A", "C")),
    "fixed-point": Form(_fixed_point, ("space", "S", "C")),
    "common-solution": Form(_common_solution, ("space", "A", "B", "C", "term", "S")),
    "bilevel": Form(_bilevel, ("space", "A", "B", "C", "term", "S", "F")),
    "split-inclusion": Form(_split_inclusion, ("space", "operator", "B1", "B2")),
    "split-fixed-point": Form(_split_fixed_point, ("space", "operator", "S", "U")),
    "split-equality": Form(_split_equality, ("space", "y-space", "T", "U", "C", "Q")),
    "integral-equation": Form(_integral_equation, ("space", "operator", "equation")),
    "lasso": Form(_lasso, ("space", "operator", "equation")),
    "deblur": Form(_deblur, ("equation",)),
    "p-laplacian": Form(_p_laplacian, ("space", "equation")),
    "linear-control": Form(control.linear_control, control.TABLES),
}
