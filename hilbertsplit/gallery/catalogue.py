"""Finds the recipes. Each module of this package lists its own in `RECIPES`, under its `TOPIC`."""

from __future__ import annotations

import pkgutil
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any, cast

from hilbertsplit.problems.case import AnyCase, Recipe
from hilbertsplit.problems.recipe_options import with_options
from hilbertsplit.support.errors import unknown_name

# Searched first, so that the main problems open without importing the rest.
_FIRST = "split_feasibility"


def recipes_with_topics() -> Iterator[tuple[Recipe, str]]:
    """A module without a `TOPIC` is a topic of its own."""
    others = (module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)]))
    for name in sorted(others, key=_FIRST.__ne__):
        module = import_module(f"{__package__}.{name}")
        for entry in getattr(module, "RECIPES", ()):
            yield entry, getattr(module, "TOPIC", name.replace("_", " "))


def _recipes() -> Iterator[Recipe]:
    return (entry for entry, _ in recipes_with_topics())


def names() -> list[str]:
    """The names of all problems."""
    return [entry.name for entry in _recipes()]


def recipe(name: str) -> Recipe:
    """The problem before it is discretised, with its one-line summary."""
    for entry in _recipes():
        if entry.name == str(name).strip().lower():
            return entry
    raise unknown_name("gallery problem", name, names())


def get(name: str, **options: Any) -> AnyCase:
    """The problem, built with `n`, `rule` and whatever further options it has. None means its default."""
    return cast(AnyCase, with_options(recipe(name), **options).build())
