"""The methods of a study: each one given, at each point of the parameter grid."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping
from itertools import product
from typing import Any, NamedTuple

from hilbertsplit.files.method_spec import method_class
from hilbertsplit.files.settings import construct, parameter_names, parsed
from hilbertsplit.methods.method import Method
from hilbertsplit.report.typeset import equation, joined
from hilbertsplit.solvers.registry import METHODS, as_method
from hilbertsplit.studies.compare.axes import distinct, labelled, require_few, values_of
from hilbertsplit.support.errors import InputError, unknown_name


class LabelledMethod(NamedTuple):
    label: str
    #: None stands for each problem's default solver.
    method: Method | None
    #: Whether it came from "all", and so is left out where it does not apply.
    optional: bool
    #: The label in its two parts, as `method_label` takes them.
    family: str
    settings: dict[str, str]


class _Family(NamedTuple):
    label: str
    cls: type[Method] | None
    values: dict[str, Any]
    #: The parameters that belong in its label.
    shown: dict[str, str]
    optional: bool = False


def labelled_methods(methods: Any) -> list[LabelledMethod]:
    return split_grid(methods, None, ())[0]


def split_grid(
    methods: Any, grid: Mapping[str, Any] | None, options: Collection[str]
) -> tuple[list[LabelledMethod], dict[str, list[Any]]]:
    """The methods at each point of the grid, and the axes that set no parameter but one of `options`."""
    families = [family for label, spec in labelled(methods, "methods") for family in _families(label, spec)]
    if not isinstance(grid, Mapping | None):
        raise InputError('grid must map parameters to their values, as in {"gamma": [0.5, 1.5]}')
    axes = {str(key): values_of(values, f"the grid's {key}") for key, values in (grid or {}).items()}
    rest = {key: axes[key] for key in axes if not any(_parameter(family, key) for family in families)}
    for key in rest:
        if key not in options:
            raise _unknown_key(key, families, options)
    found = [member for family in families for member in _members(family, axes)]
    labels = distinct(member.label for member in found)
    return [member._replace(label=label) for member, label in zip(found, labels, strict=True)], rest


def method_label(family: str, settings: Mapping[str, str]) -> str:
    """As in "tan-cho(gamma=1.5)"."""
    inside = joined(equation(name, text, "=") for name, text in settings.items())
    return family + "(" + inside + ")" if inside else family


def _unknown_key(key: str, families: list[_Family], options: Collection[str]) -> InputError:
    keys = {f"{f.label}.{name}" for f in families if f.cls for name in parameter_names(f.cls)} | {*options}
    if key in ("n", "rule", "rules", "seed", "seeds"):
        return InputError(f"{key} does not belong in the grid; vary it by the argument n, rules or seeds")
    if key in ("tol", "stop"):
        return InputError(f"{key} does not belong in the grid; run to the tightest, and read costs(below=…)")
    if not keys:
        return InputError(f"none of the methods has a parameter, so {key} cannot be set; name a method")
    if full := [known for known in options if known.endswith(f".{key}")]:
        return InputError(f"a study has its own column {key}; for the problem's option, write {full[0]}")
    if "." in key:
        return unknown_name("parameter", key, sorted(known for known in keys if "." in known))
    return unknown_name("parameter", key, sorted({known.rpartition(".")[2] for known in keys}))


def _families(label: str | None, spec: Any) -> Iterator[_Family]:
    word = spec.strip().lower() if isinstance(spec, str) else None
    if word == "all":
        yield from (_Family(name, cls, {}, {}, optional=True) for name, cls in METHODS.items())
    elif spec is None or word == "default":
        yield _Family(label or "default", None, {}, {})
    elif isinstance(spec, str):
        cls, typed = method_class(spec)
        yield _Family(label or cls.name, cls, parsed(typed), {} if label else typed)
    elif isinstance(spec, type) and issubclass(spec, Method):
        yield _Family(label or spec.name, spec, {}, {})
    else:
        method = as_method(spec)
        values = {name: getattr(method, name) for name in parameter_names(method)}
        yield _Family(label or method.name, type(method), values, {} if label else _changed(method))


def _changed(method: Method) -> dict[str, str]:
    """The parameters that differ from their defaults."""
    try:
        defaults = type(method)().parameters()
    except TypeError:
        defaults = {}
    return {name: text for name, text in method.parameters().items() if defaults.get(name) != text}


def _parameter(family: _Family, key: str) -> str | None:
    """The family's parameter that a key such as "gamma" or "tan-cho.gamma" sets."""
    owner, _, name = key.rpartition(".")
    if family.cls is None or owner not in ("", family.label, family.cls.name, family.cls.__name__):
        return None
    name = name.replace("-", "_")
    return name if name in parameter_names(family.cls) else None


def _members(family: _Family, axes: dict[str, list[Any]]) -> Iterator[LabelledMethod]:
    if family.cls is None:
        yield LabelledMethod(family.label, None, False, family.label, {})
        return
    # A key that names the method comes last, and so overrides a general one.
    own = {
        name: axes[key] for key in sorted(axes, key=lambda k: "." in k) if (name := _parameter(family, key))
    }
    require_few(math.prod(map(len, own.values())))
    for values in product(*own.values()):
        point = dict(zip(own, values, strict=True))
        method = construct(family.cls, family.cls.name, family.values | parsed(point))
        texts = method.parameters()
        shown = family.shown | {name: _short(value, texts[name]) for name, value in point.items()}
        yield LabelledMethod(method_label(family.label, shown), method, family.optional, family.label, shown)


def _short(value: Any, text: str) -> str:
    return value if isinstance(value, str) else f"{value:.6g}" if isinstance(value, float) else text
