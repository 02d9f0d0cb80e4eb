"""What the methods of a study run on: each problem, on each mesh, with each seed, from each start."""

from __future__ import annotations

import inspect
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from hilbertsplit.files.settings import parse_value, parsed, require_kind
from hilbertsplit.files.sources import open_recipe
from hilbertsplit.problems.case import Case, Recipe
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.report.latex import escape
from hilbertsplit.report.typeset import Typeset, equation, formula, joined
from hilbertsplit.spaces.function_space import FunctionSpace
from hilbertsplit.spaces.space import Space, Vector
from hilbertsplit.studies.compare.axes import distinct, labelled, require_few, require_room, values_of
from hilbertsplit.studies.compare.run import Run
from hilbertsplit.support.errors import InputError
from hilbertsplit.support.validation import says_none, whole

#: A recipe with the user's label for it, if there is one.
NamedRecipe = tuple[str | None, Recipe]
#: The keywords of a recipe that a study varies by arguments of its own, and not by its grid.
_AXES = ("rule", "n", "seed")


@dataclass(frozen=True, eq=False)
class Instance:
    """A case with its starts as vectors. `labels` holds the fields of `Run` that name it."""

    labels: dict[str, Any]
    case: Case
    x0: Vector
    x1: Vector | None


def instances(
    given: Sequence[NamedRecipe],
    starts: Any,
    seeds: Any,
    n: Any,
    rules: Any,
    overrides: Mapping[str, Any],
    grid: Mapping[str, list[Any]],
) -> list[Instance]:
    """Every instance. An axis is skipped for a problem that lacks it, and refused if all do."""
    names = distinct(label or recipe.name for label, recipe in given)
    origins = _starts(starts)
    drawn = any(map(_is_random, (start for _, start in origins)))
    axes = {
        "rule": None if rules is None else values_of(rules, "rules"),
        "n": None if n is None else [whole(size, "n") for size in values_of(n, "n")],
        "seed": None if seeds is None else _seeds(seeds),
    }
    takes = [inspect.signature(recipe.build).parameters for _, recipe in given]
    for axis, values in axes.items():
        if values and not any(axis in known for known in takes) and not (axis == "seed" and drawn):
            advice = "add a random start, or give" if axis == "seed" else "give"
            raise InputError(f"no problem here takes {axis}; {advice} a function of {axis} that builds one")
    found: list[Instance] = []
    for name, (user_label, recipe), known in zip(names, given, takes, strict=True):
        # A key that names the problem comes later, and so overrides a general one.
        keys = {option: key for key, option in option_keys(user_label, recipe).items() if key in grid}
        own = {option: grid[key] for option, key in keys.items()}
        own |= {axis: values for axis, values in axes.items() if values and axis in known}
        _require_arguments(name, known, own)
        count = math.prod(map(len, own.values()))
        require_few(len(found) + len(origins) * count)
        if "seed" in own or keys:
            sample = {axis: values[0] for axis, values in own.items()}
            require_room(partial(_built, recipe, sample), count, name)
        for point in product(*own.values()):
            options = dict(zip(own, point, strict=True))
            case = overridden(as_case(_built(recipe, options), name), **overrides)
            space = case.problem.space
            labels = {"problem": name, "rule": getattr(space, "rule", None), "n": space.dimension}
            labels["options"] = {
                key: _option_label(options[option], grid[key]) for option, key in keys.items()
            }
            default = known["seed"].default if "seed" in known else None
            seed = options.get("seed", default if isinstance(default, int) else None)
            for label, start in origins:
                random_seeds = [seed] if "seed" in options else axes["seed"] or [seed or 0]
                for each in random_seeds if _is_random(start) else [seed]:
                    x0, x1 = start_vectors(case, start, each)
                    found.append(Instance(labels | {"seed": each, "start": label}, case, x0, x1))
    return found


def option_keys(label: str | None, recipe: Recipe) -> dict[str, str]:
    """The recipe's option that each key of a grid would set, for keys such as "noise" and "lasso.noise"."""
    parameters = inspect.signature(recipe.build).parameters.values()
    named = [each.name for each in parameters if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
    options = [name for name in named if name not in (*_AXES, "breakpoints")]
    columns = {column.name for column in fields(Run)}
    owners = filter(None, (recipe.name.partition("(")[0], label))
    keys = {name: name for name in options if name not in columns}
    return keys | {f"{owner}.{name}": name for owner in owners for name in options}


def _built(recipe: Recipe, options: Mapping[str, Any]) -> Any:
    """The problem, with options in text read as they are in "lasso(noise=0.1)"."""
    values = {**options, **parsed({name: value for name, value in options.items() if name not in _AXES})}
    for name, parameter in inspect.signature(recipe.build).parameters.items():
        if name in values and isinstance(parameter.default, bool):  # any word would count as true
            require_kind(values[name], "bool", name)
    return recipe.build(**values)


def _option_label(value: Any, axis: list[Any]) -> bool | int | float | str:
    """The value as a table shows it. One with no short text is called by its place on its axis."""
    read = parse_value(value) if isinstance(value, str) else value
    if isinstance(read, int | float):
        return read
    if isinstance(value, str | list | tuple | None) and len(str(value)) <= 60:
        return str(value)
    name = getattr(value, "__name__", "")
    return name if name.isidentifier() else f"#{[each is value for each in axis].index(True) + 1}"


def _require_arguments(name: str, known: Mapping[str, inspect.Parameter], given: Mapping[str, Any]) -> None:
    for key, parameter in known.items():
        gathers = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
        if parameter.default is parameter.empty and not gathers and key not in given:
            raise InputError(
                f"{name} needs the argument {key}. If that is a space, give its interval=(a, b) or its mesh; "
                "otherwise give it a default, or vary it in the grid"
            )


def as_recipe(problem: Any) -> Recipe:
    if isinstance(problem, Recipe):
        return problem
    if isinstance(problem, Case | Inclusion):
        case = as_case(problem, "problem")
        return Recipe(case.name, "", lambda: case)
    if isinstance(problem, str | os.PathLike):
        return open_recipe(problem)
    if callable(problem):
        return Recipe(getattr(problem, "__name__", "problem").replace("<lambda>", "problem"), "", problem)
    raise InputError(f"a study takes problems, gallery names or problem files, not {problem!r:.60}")


def as_case(built: Any, name: str) -> Case:
    if not isinstance(built, Case | Inclusion):
        raise InputError(f"{name} must build a problem or a Case, not {built!r:.60}")
    return built if isinstance(built, Case) else Case(built)


def overridden(case: Case, nearest: Any, exact: Any) -> Case:
    """The case with the study's own `nearest` and `exact`. Its exact solution was for its own `nearest`."""
    space = case.problem.space
    if nearest is not None:
        nearest = None if says_none(nearest) else _data(nearest, space)
        if not (case.unique or same_point(space, nearest, case.nearest)):
            case = replace(case, exact=None)
        case = replace(case, nearest=nearest)
    if exact is not None:
        case = replace(case, exact=_data(exact, space), unique=case.unique or case.nearest is None)
    for name in ("nearest", "exact"):
        if getattr(case, name) is not None:
            space.element(getattr(case, name), name)
    return case


def same_point(space: Space, u: Any, v: Any) -> bool:
    if u is None or v is None:
        return False
    return space.norm(space.element(u, "nearest") - space.element(v, "nearest")) == 0


def _seeds(seeds: Any) -> list[int]:
    if isinstance(seeds, int | float | np.number):
        seeds = range(whole(seeds, "the number of seeds"))
    return list(dict.fromkeys(whole(seed, "a seed", 0) for seed in values_of(seeds, "seeds")))


def _starts(starts: Any) -> list[tuple[str | None, Any]]:
    if starts is None:
        return [(None, None)]
    one = (isinstance(starts, np.ndarray) and starts.ndim == 1) or (
        isinstance(starts, Mapping) and "x0" in starts
    )
    given = labelled([starts] if one else starts, "starts")
    labels = distinct(label or _start_label(start, index) for index, (label, start) in enumerate(given, 1))
    return list(zip(labels, (start for _, start in given), strict=True))


def _start_label(start: Any, index: int) -> str:
    if isinstance(start, str):
        return formula(start)
    if isinstance(start, int | float):
        return f"{start:g}"
    if isinstance(start, list | tuple) and len(str(start)) <= 30:
        return str(list(start))
    if isinstance(start, Mapping) and all(isinstance(start.get(x), str | int | float) for x in ("x0", "x1")):
        pair = joined([equation("x₀", start["x0"]), equation("x₁", start["x1"])])
        return Typeset._of([(f"start {index}", escape(pair))])
    name = getattr(start, "__name__", "")
    return name if name.isidentifier() else f"start {index}"


def _is_random(start: Any) -> bool:
    if isinstance(start, Mapping):
        return any(map(_is_random, start.values()))
    return isinstance(start, str) and start.strip().lower() == "random"


def start_vectors(case: Case, start: Any, seed: int | None) -> Iterator[Vector | None]:
    """x0 and x1. Every method gets the same, though `solve` would start some from `nearest`."""
    space = case.problem.space
    pair = start if isinstance(start, Mapping) else {"x0": start}
    if not {"x0"} <= pair.keys() <= {"x0", "x1"}:
        raise InputError(f"a pair of starts has the keys x0 and x1, not {', '.join(map(str, pair))}")
    x0 = next(data for data in (pair["x0"], case.x0, case.nearest, 0.0) if data is not None)
    for stream, data in enumerate((x0, pair.get("x1")), 1):
        if _is_random(data):
            # A stream of its own, or the start would repeat the numbers that the problem drew from this seed.
            yield space.random(np.random.default_rng([seed or 0, stream]))
        else:
            yield None if data is None else space.element(_data(data, space), "the start")


def _data(value: Any, space: Space) -> Any:
    """Text as a number, a list of entries or, in a function space, a formula in t."""
    if isinstance(value, str):
        value = parse_value(value)
    if isinstance(value, str) and isinstance(space, FunctionSpace):
        from hilbertsplit.formula import Formula

        return Formula(value)
    return value
