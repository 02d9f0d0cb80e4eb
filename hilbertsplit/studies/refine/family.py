"""A problem in whatever form the user gave it, ready to be posed on any mesh."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hilbertsplit.files.method_spec import load_method
from hilbertsplit.methods.method import Method
from hilbertsplit.problems.case import Case, Recipe
from hilbertsplit.problems.recipe_options import with_options
from hilbertsplit.solvers.registry import as_method
from hilbertsplit.spaces.function_space import FunctionSpace, as_function, checked_interval
from hilbertsplit.spaces.l2 import L2, RULES
from hilbertsplit.spaces.product import Product, components, factors_of
from hilbertsplit.spaces.space import Space, Vector
from hilbertsplit.studies.compare.default_solver import method_for
from hilbertsplit.studies.compare.instances import as_case, as_recipe, overridden, start_vectors
from hilbertsplit.studies.refine.distance import holds_functions, in_the_plane, meshed, node_count
from hilbertsplit.studies.refine.rebuild import ADVICE, domain_of, rebuilt, remeshed
from hilbertsplit.studies.refine.remeshing import (
    is_line_mesh,
    is_linear,
    is_mesh,
    like,
    mesh_of,
    space_on,
    subdivided,
)
from hilbertsplit.support.error_context import error_context
from hilbertsplit.support.errors import InputError, unknown_name
from hilbertsplit.support.validation import says_none

_MESH = ("n", "rule", "breakpoints")


class Posed(NamedTuple):
    """The problem on one mesh, and what to run on it."""

    case: Case
    #: Where vectors are functions: the problem's space, unless it was posed on the bare nodal values.
    space: Any
    method: Method
    x0: Vector
    #: The point that the method is given as `nearest`, or None.
    nearest: Any
    #: The limit of the method as the mesh is refined, or None if it is not known.
    exact: Any

    @property
    def anchor(self) -> Any:
        """The point whose nearest solution the method tends to, or None if it selects none."""
        problem = self.case.problem
        if self.nearest is not None or not (self.method.selects_nearest() and problem.allows_nearest):
            return self.nearest
        if self.case.unique or not problem.space.is_hilbert:
            return None
        return self.x0 if self.method.limit == "anchor" else 0.0


class Family:
    """`takes` holds those of n, rule and breakpoints that the problem can be posed with."""

    #: Whether n is the number of parts into which each edge of a given mesh is cut.
    subdivides = False
    #: Whether the user gave meshes on an interval as scikit-fem's, and so expects those back.
    _has_line_meshes = False

    def __init__(
        self, problem: Any, method: Any, interval: Any, x0: Any, nearest: Any, exact: Any, mesh: Any = None
    ) -> None:
        self._method = load_method(method) if isinstance(method, str) else method and as_method(method)
        self._x0, self._nearest, self._exact = x0, nearest, exact
        #: Builds the problem on a given space, where the user's form allows that.
        self._from_space: Callable[[Any], Any] | None = None
        self._space: Callable[..., Space] | None = None
        self._recipe: Recipe = as_recipe(problem)
        self.name = self._recipe.name
        parameters = inspect.signature(self._recipe.build).parameters
        self.takes = {name for name in _MESH if name in parameters}
        own = meshed(getattr(getattr(problem, "problem", problem), "space", None))
        self._has_line_meshes = is_line_mesh(mesh)
        #: The space whose kind is taken on each of the user's meshes.
        self._kind = own
        if in_the_plane(own) or _is_cut_into_parts(own, mesh):
            self._from_space = partial(rebuilt, self._recipe.build())
            self._subdivide(own if mesh is None else space_on(mesh, own))
            mesh = None
        elif isinstance(own, FunctionSpace):
            self._from_space = partial(rebuilt, self._recipe.build())
            self._space = partial(like, own)
            self.takes = {"n"} if "rule" not in own.settings() else set(_MESH)
        elif own is not None and holds_functions(own):
            case = self._recipe.build()
            self._recipe = Recipe(self.name, "", lambda n=None: case if n is None else remeshed(case, n))
            self.takes = {"n"}
            self.subdivides = is_mesh(domain_of(case.problem))
        elif problem is self._recipe.build and takes_a_space(parameters):
            wants_mesh = next(iter(parameters)) == "mesh"
            self._from_space = lambda H: problem(self._mesh_or_space(H) if wants_mesh else H)
            self.takes = set(_MESH)
            if mesh is not None and interval is not None:
                raise InputError("interval and mesh are two domains; give one of them")
            if mesh is not None:
                self._subdivide(space_on(mesh))
            elif interval is not None:
                self._space = partial(L2, *_checked(interval))
            return
        for name, domain in (("interval", interval), ("mesh", mesh)):
            if domain is not None:
                raise InputError(
                    f"{name} is for a function of a space, and {self.name} has its own; leave it out"
                )

    def _subdivide(self, space: Space) -> None:
        self._kind = space
        self._space = partial(subdivided, space)
        self.takes = {"n"}
        self.subdivides = True

    def _mesh_or_space(self, space: Space) -> Any:
        return mesh_of(space) if self._has_line_meshes or in_the_plane(space) else space

    def pose(self, **mesh: Any) -> Posed:
        """The problem with these values of n, rule and breakpoints. None leaves the problem's own."""
        if self._from_space is None:
            return self._posed(with_options(self._recipe, **mesh).build(), None)
        if self._space is None:
            raise InputError(
                f"{self.name} builds the problem from a space; give its interval=(a, b) or its mesh too"
            )
        if self.subdivides and mesh.get("rule") is not None:
            raise InputError("a mesh has only linear elements; leave out the rule")
        return self.pose_on(self._space(**{name: value for name, value in mesh.items() if value is not None}))

    def space_for(self, given: Any) -> Space:
        """The user's own space or, for a scikit-fem mesh, a space on it."""
        if not is_mesh(given):
            return given
        self._has_line_meshes = is_line_mesh(given)
        return space_on(given, self._kind if in_the_plane(self._kind) or is_linear(self._kind) else None)

    def pose_on(self, space: Space) -> Posed:
        """The problem on the user's own space."""
        if self._from_space is None:
            raise InputError(f"{self.name} makes its own spaces; give n as numbers of unknowns, or {ADVICE}")
        return self._posed(self._from_space(space), space)

    def without_functions(self, posed: Posed) -> str:
        return (
            f"{self.name} lies in {posed.space!r}, whose vectors are not functions, so two meshes cannot be "
            "compared; pose it on L2, or let its function take a space"
        )

    def _posed(self, built: Any, space: Space | None) -> Posed:
        case = as_case(built, self.name)
        problem = case.problem
        for name, value in (("x0", self._x0), ("nearest", self._nearest), ("exact", self._exact)):
            if "n" in self.takes and _holds_values(value, problem.space):
                raise InputError(f"{name} holds values on one mesh; give a number, a function or a formula")
        case = overridden(case, self._nearest, None)
        x0, _ = start_vectors(case, self._x0, None)
        if space is not None and not _on_the_nodes_of(meshed(problem.space), meshed(space)):
            raise InputError(
                f"{self.name} was given {space!r}, but built {problem._outline}; use the given space"
            )
        method = self._method or method_for(case)
        nearest = case.nearest if method.selects_nearest() or self._asks_for_nearest() else None
        own_run = case.method is not None and self._method is None and self._x0 is None
        exact = case.exact if case.unique or own_run or nearest is not None else None
        space = problem.space if space is None or holds_functions(problem.space) else space
        return Posed(case, space, method, x0, nearest, self._users_exact(exact, space))

    def _asks_for_nearest(self) -> bool:
        return self._nearest is not None and not says_none(self._nearest)

    def _users_exact(self, own: Any, space: Space) -> Any:
        if self._exact is None or says_none(self._exact):
            return own if self._exact is None else None
        with error_context("exact"):
            space.element(self._exact, "it")
        return as_function(self._exact) if isinstance(space, FunctionSpace) else self._exact


def checked_rule(name: Any) -> str:
    if (rule := str(name).strip().lower()) not in RULES:
        raise unknown_name("rule", name, RULES)
    return rule


def _is_cut_into_parts(own: Any, mesh: Any) -> bool:
    """Whether a problem on an interval is refined from a given mesh, or from its `H1`'s own nodes."""
    return is_linear(own) and (mesh is not None or (not own.is_diagonal and "nodes" in own.settings()))


def _on_the_nodes_of(built: Space, given: Space) -> bool:
    """Whether they lie on one mesh, whatever their inner products and boundary conditions."""
    if all(isinstance(H, FunctionSpace) and H.dimension for H in (built, given)):
        return np.array_equal(_all_nodes(built), _all_nodes(given))
    return built.dimension == given.dimension or node_count(built) == node_count(given)


def _all_nodes(space: Any) -> np.ndarray:
    return space.elements.points[0] if hasattr(space, "elements") else space.nodes


def _holds_values(data: Any, space: Any) -> bool:
    """Whether the data are values at nodes. A list for a product has an entry for each component."""
    pairs = zip(factors_of(space), components(space, data), strict=True)
    return any(
        isinstance(part, np.ndarray | list | tuple) and (holds_functions(H) or not isinstance(space, Product))
        for H, part in pairs
    )


def takes_a_space(parameters: Mapping[str, inspect.Parameter], varied: Collection[str] = ()) -> bool:
    """Whether the first of a function's parameters is left for a space, once a study has set the `varied`."""
    free = [each for each in list(parameters.values())[:1] if each.name not in varied]
    return any(each.kind < each.KEYWORD_ONLY for each in free) and not parameters.keys() & set(_MESH)


def _checked(interval: Any) -> tuple[float, float]:
    if not (hasattr(interval, "__len__") and len(interval) == 2):
        raise InputError(f"interval must be a pair such as (0, 1), not {interval!r:.60}")
    return checked_interval(*interval)
