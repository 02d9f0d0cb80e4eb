"""The problems of a study as recipes that take `n` and `rule`, in whichever form `refine` would take them."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Collection
from functools import partial, update_wrapper
from typing import Any

from hilbertsplit.problems.case import Case, Recipe
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.studies.compare.axes import labelled, values_of
from hilbertsplit.studies.compare.instances import NamedRecipe, as_recipe
from hilbertsplit.studies.refine.family import Family, takes_a_space
from hilbertsplit.studies.refine.remeshing import is_mesh, lists_spaces
from hilbertsplit.support.errors import InputError

_MESH = ("n", "rule")


def on_meshes(
    problems: Any, n: Any, rules: Any, interval: Any, mesh: Any, grid: Collection[str]
) -> tuple[list[NamedRecipe], Any]:
    """The labelled recipes, and the values of n to give them. Spaces among `n` are replaced by numbers."""
    if mesh is None and is_mesh(n):
        n, mesh = None, n
    sizes = [] if n is None else values_of(n, "n")
    spaces = sizes if lists_spaces(sizes, rules) else []
    given = [(label, problem, as_recipe(problem)) for label, problem in labelled(problems, "problems")]
    has_domain = interval is not None or mesh is not None
    asked = {name for name, values in zip(_MESH, (n, rules), strict=True) if values is not None}
    # Beside a problem that takes n or rule, a finished one keeps its own mesh.
    rebuilds = bool(asked) and not any(asked & _parameters(recipe).keys() for *_, recipe in given)

    def moves(problem: Any, recipe: Recipe) -> bool:
        if spaces:
            return True
        if isinstance(problem, Case | Inclusion):
            return rebuilds or mesh is not None
        return has_domain and problem is recipe.build and takes_a_space(_parameters(recipe), ("seed", *grid))

    if has_domain and not any(moves(problem, recipe) for _, problem, recipe in given):
        raise InputError("interval and mesh are for a function of a space, and there is none; leave them out")
    family = partial(Family, method=None, interval=interval, x0=None, nearest=None, exact=None, mesh=mesh)
    recipes = [
        (label, _movable(problem, recipe, family, spaces) if moves(problem, recipe) else recipe)
        for label, problem, recipe in given
    ]
    return recipes, range(1, len(spaces) + 1) if spaces else n


def _parameters(recipe: Recipe) -> dict[str, inspect.Parameter]:
    return dict(inspect.signature(recipe.build).parameters)


def _movable(problem: Any, recipe: Recipe, family: Callable[..., Family], spaces: list[Any]) -> Recipe:
    """A recipe that takes n and rule in place of the space, and keeps the problem's other options."""

    def build(n: int | None = None, rule: str | None = None, **options: Any) -> Case:
        own = family(update_wrapper(partial(problem, **options), problem) if options else problem)
        if spaces and n:
            return own.pose_on(own.space_for(spaces[n - 1])).case
        return own.pose(n=n, rule=rule).case

    takes = {"n"} if spaces else family(problem).takes
    keyword = inspect.Parameter.KEYWORD_ONLY
    options = [option for option in list(_parameters(recipe).values())[1:] if option.name not in _MESH]
    signature = [inspect.Parameter(name, keyword, default=None) for name in _MESH if name in takes]
    signature += [each.replace(kind=keyword) for each in options if each.kind is not each.VAR_KEYWORD]
    vars(build)["__signature__"] = inspect.Signature(signature)
    return Recipe(recipe.name, recipe.summary, build)
