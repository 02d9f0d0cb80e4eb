"""Problems written as TOML files."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

from hilbertsplit.files.dates.scale import TimeScale
from hilbertsplit.files.intake import account_for
from hilbertsplit.files.method_spec import load_method, names_file
from hilbertsplit.files.paths import as_path
from hilbertsplit.files.problems import values
from hilbertsplit.files.problems.document import names_data_file, read_data, with_arrays
from hilbertsplit.files.problems.forms import FORMS
from hilbertsplit.files.problems.interval import axis_label, has_dated_ends, with_default_interval
from hilbertsplit.files.problems.section import Scope, Section, canonical, time_scale
from hilbertsplit.files.samples import Samples
from hilbertsplit.files.text import FilePath
from hilbertsplit.files.toml import read_toml
from hilbertsplit.methods.method import Method
from hilbertsplit.problems.case import AnyCase, Case, Recipe
from hilbertsplit.problems.recipe_options import with_options
from hilbertsplit.support.error_context import error_context
from hilbertsplit.support.errors import InputError
from hilbertsplit.support.validation import nonnegative, says_none, whole

FORMAT_VERSION = 1


def read_problem(path: FilePath, *, n: int | None = None, rule: str | None = None) -> AnyCase:
    """The problem in a TOML file, ready for `solve`. Reading a file never runs code.

    Args:
        path: The file. The data files that it names are sought beside it.
        n: The number of unknowns, in place of the file's.
        rule: The rule for L², in place of the file's.
    """
    return cast(AnyCase, with_options(read_recipe(path), n=n, rule=rule).build())


def read_recipe(path: FilePath) -> Recipe:
    """The problem in a TOML file before it is discretised, for `refine` and `compare`.

    The recipe holds the contents of the data files, so it can be sent to another machine.
    """
    with error_context(path):
        # Editors add .txt to the name of a problem file.
        if names_data_file(as_path(path).name.lower().removesuffix(".txt")):
            raise InputError(
                "this holds data, not a problem; name it in a problem file from `hilbertsplit new`"
            )
        entries, folder = read_toml(path), Path(path).parent
        file = Section(entries)
        if "problems" in file and "methods" in file:
            raise InputError("this is a study, not a problem; run it with `hilbertsplit compare`")
        version = whole(file.take("version", values.count, Scope(), FORMAT_VERSION), "version")
        if version > FORMAT_VERSION:
            raise InputError(
                f"the file has format version {version}, and this hilbertsplit reads up to "
                f"{FORMAT_VERSION}; upgrade hilbertsplit"
            )
        kind = canonical(str(file.peek("problem")))
        file.require_known((*file.choose("problem", FORMS).tables, "data", "solve", "labels"))
        tables = {key: value for key, value in entries.items() if canonical(key) != "data"}
        data = read_data(file.peek("data") if "data" in file else {}, folder)
        tables = with_default_interval(with_arrays(tables, folder, time_scale(data)), kind, data)
        has_interval = "interval" in Section(tables).section("space")
        if has_dated_ends(tables) and not time_scale(data):
            account_for(path, lambda: "the interval has dates, so t is the year", TimeScale())
        document = _Document(str(path), kind, tables, data)
    build = (
        document.on_grid if kind == "p-laplacian" else document.on_mesh if has_interval else document.as_given
    )
    return Recipe(Path(path).stem, f"the {kind} problem in {Path(path).name}", build)


@dataclass(frozen=True)
class _Document:
    path: str
    kind: str
    tables: dict[str, Any]
    data: dict[str, Samples]

    def as_given(self) -> Case:
        return self._case()

    def on_grid(self, *, n: int | None = None) -> Case:
        return self._case(n=n)

    def on_mesh(self, *, n: int | None = None, rule: str | None = None, breakpoints: Any = None) -> Case:
        return self._case(n=n, rule=rule, breakpoints=breakpoints)

    def _case(self, **mesh: Any) -> Case:
        with error_context(self.path):
            file, scope = Section(self.tables), Scope(self.data)
            case = FORMS[self.kind].build(file, scope, {key: v for key, v in mesh.items() if v is not None})
            labels = file.section("labels").read(
                scope, {}, dict.fromkeys(("title", "t", "x", "image"), values.text)
            )
            settings = _solve_settings(file.section("solve"), scope.within(case.problem.space), case)
        labels = {**case.labels, **axis_label(self.tables, scope), **labels}
        return replace(case, name=Path(self.path).stem, labels=labels, **settings)


def _solve_settings(section: Section, scope: Scope, case: Case) -> dict[str, Any]:
    optional = {
        "nearest": _nearest,
        **dict.fromkeys(("x0", "exact", "truth"), values.element),
        "unique": values.flag,
        "tol": lambda raw, scope: nonnegative(values.number(raw, scope), "the tolerance"),
        "max-iter": values.count,
        "method": _method,
    }
    settings = section.read(scope, {}, optional)
    if "exact" in settings:
        settings.setdefault("unique", settings.get("nearest", case.nearest) is None)
    if (
        settings.get("nearest") is not None
        and "method" in settings
        and not settings["method"].selects_nearest()
    ):
        raise section.fault(
            f"{settings['method'].name} cannot select the nearest solution; drop method or nearest"
        )
    return settings


def _nearest(raw: Any, scope: Scope) -> Any:
    return None if says_none(raw) else values.element(raw, scope)


def _method(raw: Any, scope: Scope) -> Method:
    spec = values.text(raw, scope)
    if names_file(spec):
        raise InputError("a problem file cannot run a Python file; pass it with --method")
    return load_method(spec)
