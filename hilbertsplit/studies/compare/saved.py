"""What a saved comparison holds."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from typing import Any

from hilbertsplit.driver.monitor import COLUMNS
from hilbertsplit.driver.result import History
from hilbertsplit.files.text import FilePath
from hilbertsplit.report.typeset import Piece, Typeset, pieces_of
from hilbertsplit.studies.archive import Archive
from hilbertsplit.studies.compare.run import Run
from hilbertsplit.support.errors import InputError

ARCHIVE = Archive("hilbertsplit-study", "compare", "study.json", "runs")
_LABELS = ("problem", "start", "method", "family")


def write(path: FilePath, runs: Iterable[Run], record: Mapping[str, Any]) -> None:
    def latex(run: Run) -> dict[str, tuple[Piece, ...]]:
        return {name: pieces_of(text) for name in _LABELS if isinstance(text := getattr(run, name), Typeset)}

    ARCHIVE.write(path, {"record": record}, (vars(run) | {"latex": latex(run)} for run in runs))


def read(path: FilePath) -> tuple[list[Run], dict[str, Any]]:
    study, record = ARCHIVE.read(path, _schema())
    runs = [_run(dict(vars(run)), path) for run in study.runs]
    # The first release kept only the text of the rule, which cannot tell which of its parts was met.
    if "repeats" not in record and record.get("stop") and "Limit(" not in str(record["stop"]):
        met = {"stopped": True, "max-iterations": False}
        runs = [replace(run, met_stop=met.get(run.status)) for run in runs]
    return runs, record


def _run(columns: dict[str, Any], path: FilePath) -> Run:
    latex = columns.pop("latex")
    columns |= {name: Typeset._of(latex[name]) for name in _LABELS if name in latex}
    columns["history"] = _history(columns["history"], path)
    # Earlier releases saved work that was not counted as none at all.
    if columns["iterations"] and columns["evaluations"] == columns["resolvents"] == 0:
        columns |= {"evaluations": None, "resolvents": None}
    return Run(**columns)


def _schema() -> Any:
    from typing import get_type_hints

    from pydantic import create_model

    kinds = get_type_hints(Run) | {"history": dict[str, list[int | float]] | None}
    columns: dict[str, Any] = {column.name: (kinds[column.name], ...) for column in fields(Run)}
    # Files of earlier releases lack these.
    later: dict[str, Any] = {"met_stop": None, "options": {}, "family": "", "settings": {}}
    columns |= {name: (kinds[name], default) for name, default in later.items()}
    columns["latex"] = (dict[str, list[Piece]], {})
    run: Any = create_model("Run", **columns)
    return create_model("Study", runs=(list[run], ...), record=(dict[str, Any], ...))


def _history(columns: dict[str, list[float]] | None, path: object) -> History | None:
    if columns is None:
        return None
    if (
        not set(COLUMNS) <= columns.keys()
        or len(set(map(len, columns.values()))) != 1
        or not columns["seconds"]
    ):
        raise InputError(f"{path} is damaged: a history lacks a column or some of its rows")
    return History(columns)
