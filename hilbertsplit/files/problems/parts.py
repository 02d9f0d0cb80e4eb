"""Builds the space, the operators and the terms of a problem from their tables."""

from __future__ import annotations

from collections.abc import Mapping
from functools import reduce
from operator import add
from typing import Any

from hilbertsplit.files.problems import values
from hilbertsplit.files.problems.kinds import LINEAR_OPERATORS, NONLINEAR_OPERATORS, SETS, TERMS
from hilbertsplit.files.problems.section import Scope, Section, canonical
from hilbertsplit.operators import calculus
from hilbertsplit.operators.misfit import MisfitGradient
from hilbertsplit.operators.monotone import ConvexSet
from hilbertsplit.operators.operator import LinearOperator, Operator
from hilbertsplit.spaces.euclidean import Euclidean
from hilbertsplit.spaces.function_space import checked_interval
from hilbertsplit.spaces.l2 import L2, RULES
from hilbertsplit.support.error_context import error_context
from hilbertsplit.support.errors import InputError

_OPERATORS = {**LINEAR_OPERATORS, **NONLINEAR_OPERATORS, "least-squares": None}
_TERMS = {**SETS, **TERMS, "least-squares": None}
_MESH_KEYS = {"breakpoints": values.points, "points": values.count, "nodes": values.points}


def space(section: Section, scope: Scope, mesh: Mapping[str, Any]) -> Any:
    """The space, or None if the table is empty. `mesh` holds what the caller puts in place of its keys."""
    if "interval" in section or "rule" in section:
        return _function_space(section, scope, mesh)
    if "n" not in section:
        section.require_known(("interval", "n", "weights", "p"))
        if "p" not in section and "weights" not in section:
            return None
    given = section.read(scope, {"n": values.counts}, {"weights": values.numbers, "p": values.number})
    with error_context(section.place):
        if "p" not in given:
            return Euclidean(**given)
        from hilbertsplit.spaces.lp import SequenceLp

        return SequenceLp(**given)


def _function_space(section: Section, scope: Scope, mesh: Mapping[str, Any]) -> Any:
    if section.choose("kind", {"l2": False, "h1": True}, "l2"):
        return _sobolev_space(section, scope, mesh)
    from_data = {key: values.named_data(section.peek(key), scope) for key in ("breakpoints", "nodes")}
    optional = {"rule": values.word, "n": values.count, "p": values.number, **_MESH_KEYS}
    given = section.read(scope, {"interval": values.pair}, {**optional, "weight": values.formula_in("t")})
    with error_context(section.place):
        a, b = checked_interval(*given.pop("interval"))
    for key, samples in from_data.items():
        if samples is not None:
            inside = [t for t in samples.breakpoints if a < t < b]
            given[key] = inside if key == "breakpoints" else [a, *inside, b]
    if (rule := str(mesh.get("rule")).strip().lower()) in RULES:
        given = {key: value for key, value in given.items() if key not in _MESH_KEYS or key in RULES[rule][1]}
    if "breakpoints" in mesh:
        mesh = {**mesh, "breakpoints": [*given.get("breakpoints", ()), *mesh["breakpoints"]]}
    given |= mesh
    with error_context(section.place):
        if "p" not in given:
            return L2(a, b, **given)
        from hilbertsplit.spaces.lp import Lp

        return Lp(a, b, **given)


def _sobolev_space(section: Section, scope: Scope, mesh: Mapping[str, Any]) -> Any:
    from hilbertsplit.spaces.meshes.sobolev import H1

    optional = {"n": values.count, "nodes": values.points, "length": values.number, "boundary": values.word}
    given = section.read(scope, {"interval": values.pair}, optional)
    if mesh.get("rule", H1.rule) != H1.rule or "breakpoints" in mesh:
        raise section.fault("H¹ has only linear elements, so it takes no rule and no breakpoints")
    with error_context(section.place):
        return H1(*given.pop("interval"), **given | {key: mesh[key] for key in mesh.keys() & {"n"}})


def require_space(scope: Scope) -> Scope:
    if scope.space is None:
        raise InputError("[space] is missing; give interval = [a, b] for L², or n for Rⁿ")
    return scope


def linear_operator(section: Section, scope: Scope) -> LinearOperator:
    """A matrix needs no [space], since its shape gives one."""
    kind = section.choose("kind", LINEAR_OPERATORS, "matrix" if "matrix" in section else None)
    if kind is not LINEAR_OPERATORS["matrix"]:
        require_space(scope)
    factor, H = section.take("factor", values.number, scope), scope.space
    if not hasattr(H, "embedding") or kind in (LINEAR_OPERATORS["identity"], LINEAR_OPERATORS["sampling"]):
        return _scaled(section, factor, kind.build(section, scope))
    on_l2 = kind.build(section, scope.within(H.l2))
    return _scaled(section, factor, _sampled_as(on_l2, on_l2 @ H.embedding))


def _sampled_as(original: Any, derived: Any) -> Any:
    derived.points = getattr(original, "points", None)
    return derived


def _scaled(section: Section, factor: float | None, operator: Any) -> Any:
    if factor is None:
        return operator
    with error_context(section.place):
        return _sampled_as(operator, factor * operator)


def image_scope(T: LinearOperator, scope: Scope) -> Scope:
    """The scope of values in the codomain of T."""
    return scope.within(T.codomain, getattr(T, "points", None))


def operator_sum(sections: list[Section], scope: Scope) -> Operator | None:
    """The A of an inclusion."""
    operators = [_operator(section, scope) for section in sections]
    return reduce(add, operators) if operators else None


def fixed_point_map(section: Section, scope: Scope) -> Operator | ConvexSet:
    """A set, which stands for its projection, or an operator and those under its key `plus`."""
    if _names_one_of(section, SETS, {**SETS, **_OPERATORS}):
        return convex_set(section, scope)
    further = [_operator(each, scope) for each in section.sections("plus")]
    return reduce(add, further, _operator(section, scope))


def monotone(section: Section, scope: Scope) -> Any:
    """A set, a proximal term or an operator."""
    is_term = _names_one_of(section, _TERMS, {**_TERMS, **_OPERATORS})
    return term(section, scope) if is_term else _operator(section, scope)


def _names_one_of(section: Section, kinds: Mapping[str, Any], allowed: Mapping[str, Any]) -> bool:
    name = section.peek("kind")
    if canonical(str(name)) not in allowed and (name is not None or "matrix" not in section):
        section.choose("kind", allowed)  # its error lists the kinds of both sorts
    return canonical(str(name)) in kinds


def _operator(section: Section, scope: Scope) -> Operator:
    kind = section.choose("kind", _OPERATORS, "matrix" if "matrix" in section else None)
    factor, constant = (
        section.take("factor", values.number, scope),
        section.take("add", values.element, scope),
    )
    A = MisfitGradient(*_misfit(section, scope)) if kind is None else kind.build(section, scope)
    if A.codomain != scope.space:
        raise section.fault(
            f"the operator must map {scope.space!r} into itself, and this one maps it into {A.codomain!r}"
        )
    A = _scaled(section, factor, A)
    return A if constant is None else A + constant


def _misfit(section: Section, scope: Scope) -> tuple[LinearOperator, Any]:
    T = linear_operator(section.section("operator", required=True), scope)
    return T, T.codomain.element(section.read(image_scope(T, scope), {"data": values.element})["data"])


def convex_set(section: Section, scope: Scope) -> ConvexSet:
    return term(section, scope, SETS)


def term(section: Section, scope: Scope, kinds: Mapping[str, Any] | None = None) -> Any:
    """A set or a proximal term: x ↦ factor·f(x − shift), where f is the kind or its conjugate."""
    kind = section.choose("kind", kinds or _TERMS)
    shift = section.take("shift", values.element, scope)
    factor = None if kinds else section.take("factor", values.number, scope)
    conjugated = False if kinds else section.take("conjugate", values.flag, scope)
    if kind is None:
        from hilbertsplit.operators.terms.quadratic import LeastSquares

        built: Any = LeastSquares(*_misfit(section, scope))
    else:
        built = kind.build(section, scope)
    with error_context(section.place):
        built = calculus.conjugate(built) if conjugated else built
        built = built if factor is None else calculus.scale(built, factor)
        return built if shift is None else calculus.translate(built, shift)


def intersection(parts: list[Any], place: str) -> Any:
    """The one term, the intersection of several sets, or None for none."""
    if len(parts) < 2:
        return parts[0] if parts else None
    if not all(isinstance(part, ConvexSet) for part in parts):
        raise InputError(f"{place}: only sets can be listed together; give each further term as [[term]]")
    from hilbertsplit.operators.sets.intersection import Intersection

    with error_context(place):
        return Intersection(*parts)
