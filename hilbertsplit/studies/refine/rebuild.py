"""A finished problem, built again on another space from the arguments that its parts remember."""

from __future__ import annotations

import inspect
from dataclasses import replace
from typing import Any

import numpy as np

from hilbertsplit.operators.operator import Operator
from hilbertsplit.problems.case import Case
from hilbertsplit.spaces.function_space import FunctionSpace
from hilbertsplit.spaces.l2 import L2, with_weight
from hilbertsplit.spaces.origins import Origin, origin_of
from hilbertsplit.spaces.product import Parts, Product
from hilbertsplit.spaces.space import Space
from hilbertsplit.studies.refine.distance import in_the_plane, meshed
from hilbertsplit.studies.refine.remeshing import (
    is_linear,
    is_mesh,
    portable_weight,
    subdivided,
    subdivisions,
)
from hilbertsplit.support.constructor_arguments import Arguments, KeepsArguments
from hilbertsplit.support.errors import UnsupportedError

ADVICE = "pass a function that builds the problem from a space, with its interval or mesh"


def rebuilt(case: Case, target: Any) -> Case:
    """The case with the mesh of `target` wherever it had its own."""
    source, target = meshed(case.problem.space), meshed(target)
    if target == source:
        return _moved(case, target)
    probe = moved = _moved(case, target)
    # A function of the user's may hold on to the old mesh, which shows only on a vector of another length.
    if source.dimension and source.dimension == target.dimension:
        probe = _moved(case, _larger(target))
    problem = probe.problem
    try:
        with np.errstate(all="ignore"):
            problem.A(problem.B.resolvent(problem.working_space.zero(), 1.0))
    except (ValueError, IndexError) as error:
        raise UnsupportedError(
            f"a function in the problem works only on {source!r} ({error}); {ADVICE}"
        ) from None
    return moved


def domain_of(problem: Any) -> Any:
    """The interval, rectangle or mesh that a `PLaplacian` was given."""
    if (domain := named_arguments(problem).get("domain")) is None:
        raise UnsupportedError(f"{problem._outline} cannot be built on another mesh; {ADVICE}")
    return domain


def remeshed(case: Case, n: int) -> Case:
    """A `PLaplacian`, which makes its own space, with n nodes a side or its mesh's edges cut into n."""
    domain = domain_of(case.problem)
    mesh = {"domain": domain.refined(subdivisions(n).bit_length() - 1)} if is_mesh(domain) else {"n": n}
    return replace(case, problem=type(case.problem)(**named_arguments(case.problem) | mesh))


def named_arguments(part: KeepsArguments) -> dict[str, Any]:
    positional, named = _arguments_of(part)
    _, *names = inspect.signature(type(part).__init__).parameters
    return dict(zip(names, positional, strict=False)) | named


def _arguments_of(part: KeepsArguments) -> Arguments:
    if part._arguments is None:
        raise UnsupportedError(
            f"this {type(part).__name__} is a copy, and has forgotten how it was built; {ADVICE}"
        )
    return part._arguments


def _larger(space: Any) -> Space:
    if in_the_plane(space) or is_linear(space):
        return subdivided(space, 2)
    return L2(space.interval[0], space.interval[1], space.dimension + 1, "midpoint")


def _moved_space(space: Any, source: Any, target: Any) -> Space:
    """Spaces that share the mesh of `source` move with it, and keep their own inner products."""
    if space == source:
        return target
    if isinstance(space, Product):
        return Product(*(_moved_space(factor, source, target) for factor in space.factors))
    if in_the_plane(space) and in_the_plane(source) and space.elements.identity == source.elements.identity:
        return space._on(target)
    if not (source.is_diagonal or target.is_diagonal) and space == source.l2:  # both are H¹
        return target.l2
    if isinstance(space, FunctionSpace) and space.unweighted == getattr(source, "unweighted", None):
        return with_weight(target.unweighted, portable_weight(space))
    return space


def _moved(case: Case, target: Any) -> Case:
    source, done = meshed(case.problem.space), dict[int, Any]()
    makers = _makers_of_codomains(case.problem)

    def moved(part: Any) -> Any:
        if isinstance(part, Space):
            if id(part) not in done:
                # The codomain of a `Difference`, say, is whatever that operator makes on the new mesh.
                alike = [T for T in makers if T.codomain == part != source]
                maker = next((T for T in alike if T.codomain is part), alike[0] if alike else None)
                done[id(part)] = (
                    _moved_space(part, source, target) if maker is None else moved(maker).codomain
                )
            return done[id(part)]
        if isinstance(part, KeepsArguments):
            if id(part) not in done:
                done[id(part)] = built_again(part)
            return done[id(part)]
        if origin := _unchanged_origin(part):
            # The space made it of a function, or else an operator did, as its right side.
            maker = getattr(origin.discretise, "__self__", None)
            if isinstance(maker, Space | Operator):
                return getattr(moved(maker), origin.discretise.__name__)(origin.function)
        if type(part) in (list, tuple):
            return type(part)(map(moved, part))
        return part

    def built_again(part: KeepsArguments) -> Any:
        positional, named = _arguments_of(part)
        values, keywords = list(map(moved, positional)), {name: moved(named[name]) for name in named}
        try:
            return type(part)(*values, **keywords)
        except ValueError:
            # Only now, since samples and their points may be as many as the nodes, and still carry over.
            _refuse_nodal_values([*positional, *named.values()], source, type(part).__name__)
            raise

    for name in ("x0", "nearest", "exact"):
        _refuse_nodal_values([getattr(case, name)], source, name)
    return replace(
        case, **{name: moved(getattr(case, name)) for name in ("problem", "x0", "nearest", "exact")}
    )


def _unchanged_origin(part: Any) -> Origin | None:
    origin = origin_of(part) if isinstance(part, np.ndarray) else None
    return origin if origin and np.array_equal(part, origin.discretise(origin.function)) else None


def _makers_of_codomains(problem: Any) -> list[Operator]:
    """The operators in it that were given one space and no operator, and built their codomain from that."""
    makers, seen, due = [], set(), [problem]
    while due:
        if type(part := due.pop()) in (list, tuple):
            due += part
        elif isinstance(part, KeepsArguments) and part._arguments and id(part) not in seen:
            seen.add(id(part))
            due += (given := [*part._arguments.positional, *part._arguments.named.values()])
            parts = [value for value in given if isinstance(value, Space | Operator)]
            if isinstance(part, Operator) and parts == [part.domain] and part.codomain != part.domain:
                makers.append(part)
    return makers


def _refuse_nodal_values(values: list[Any], space: Space, owner: str) -> None:
    if any(_holds_nodal_values(value, space) for value in values):
        raise UnsupportedError(
            f"{owner} was given values on the nodes of {space!r}, which do not carry over to another "
            f"mesh; give a function in their place, or {ADVICE}"
        )


def _holds_nodal_values(part: Any, space: Space) -> bool:
    if isinstance(part, Parts | list | tuple):
        is_flat = len(part) == space.dimension and all(isinstance(entry, int | float) for entry in part)
        return is_flat or any(_holds_nodal_values(entry, space) for entry in part)
    return space.dimension in getattr(part, "shape", ()) and not _unchanged_origin(part)
