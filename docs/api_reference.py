"""Gives each public name an entry on its layer's page in api/, for Sphinx to fill in from the docstring."""

from __future__ import annotations

import inspect
import re

import hilbertsplit as hs

# A name goes to the page and the heading of its base class or, failing that, of its module.
_BY_CLASS = {
    hs.ConvexSet: ("sets-and-terms", "Sets"),
    hs.MaximalMonotone: ("sets-and-terms", "Terms"),
    hs.Method: ("methods", "Methods"),
    hs.Stop: ("solving", "Stopping rules"),
    Exception: ("solving", "Errors and warnings"),
}
_BY_MODULE = {
    "spaces": ("spaces", "More spaces"),
    "operators.calculus": ("sets-and-terms", "Their calculus"),
    "operators.separable": ("sets-and-terms", "Their calculus"),
    "operators": ("operators", "More operators"),
    "problems": ("problems", "More problems"),
    "gallery": ("problems", "The gallery"),
    "methods.status": ("solving", "Results"),
    "methods": ("methods", "Parts of methods"),
    "solvers": ("methods", "Continuous time"),
    "driver": ("solving", "Results"),
    "studies": ("studies", "More studies, and their results"),
    "files": ("files", "Files"),
    "formula": ("files", "Files"),
    "report": ("files", "Tables and figures"),
}
_NAMES = {name: getattr(hs, name) for name in hs.__all__ if name != "gallery"} | {
    f"gallery.{name}": getattr(hs.gallery, name) for name in hs.gallery.__all__
}


def _place(value: object) -> tuple[str, str]:
    if value is hs.METHODS:
        return _BY_CLASS[hs.Method]
    for base, place in _BY_CLASS.items():
        if isinstance(value, type) and issubclass(value, base):
            return place
    module = value.__module__.removeprefix("hilbertsplit.")
    return next(place for home, place in _BY_MODULE.items() if module.startswith(home))


def _names_on(page: str) -> list[str]:
    names = [name for name, value in _NAMES.items() if _place(value)[0] == page]
    return sorted(names, key=lambda name: (name[0].isupper(), name))


def _directive(name: str, value: object) -> str:
    if value is hs.METHODS:
        return ".. data:: hilbertsplit.METHODS\n\n   Each method's class, by its name."
    if not isinstance(value, type):
        return f".. autofunction:: hilbertsplit.{name}"
    # A method's hooks are the same for all, and are described once, under Method.
    members = value is hs.Method or not issubclass(value, hs.Method)
    return f".. autoclass:: hilbertsplit.{name}{_arguments(value)}" + ("\n   :members:" if members else "")


def _arguments(cls: type) -> str:
    """Those of `__init__`. Sphinx would show those of `__new__`, which only passes them on."""
    if not (inspect.isfunction(cls.__init__) and inspect.isfunction(cls.__new__)):
        return ""
    _, *parameters = inspect.signature(cls.__init__).parameters.values()
    return str(inspect.Signature([_shown(parameter) for parameter in parameters]))


def _shown(parameter: inspect.Parameter) -> inspect.Parameter:
    # A default that prints as a formula is quoted, or Sphinx would drop its brackets.
    default = parameter.default
    is_formula = callable(default) and repr(default)[0].isdigit()
    return parameter.replace(annotation=parameter.empty, default=repr(default) if is_formula else default)


def _entries(names: list[str]) -> str:
    return "\n```{eval-rst}\n" + "\n\n".join(_directive(name, _NAMES[name]) for name in names) + "\n```\n"


def _links(page: str) -> str:
    return " · ".join(f"{{py:obj}}`{name} <hilbertsplit.{name}>`" for name in _names_on(page))


def layer(page: str, text: str) -> str:
    """The page with its entries. That of a name which heads a section follows the section's example."""
    opening, *sections = re.split(r"^(?=## )", text, flags=re.M)
    main_names = [section.split("`")[1] for section in sections]
    parts = [opening, _links(page) + "\n"]
    parts += [section + _entries([name]) for name, section in zip(main_names, sections, strict=True)]
    others = [name for name in _names_on(page) if name not in main_names]
    for place in dict.fromkeys([*_BY_CLASS.values(), *_BY_MODULE.values()]):
        if names := [name for name in others if _place(_NAMES[name]) == place]:
            parts += [f"## {place[1]}", _entries(names)]
    return "\n".join(parts)


def overview(text: str) -> str:
    """The page api.md, with the names of each layer below its line in the list."""
    return re.sub(
        r"^- .*\(api/([\w-]+)\.md\).*", lambda line: f"{line[0]}\n\n  {_links(line[1])}\n", text, flags=re.M
    )
