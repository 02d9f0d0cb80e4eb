"""Matrices and vectors from .npy, .npz, .mat, Matrix Market and table files."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from hilbertsplit.files import npy
from hilbertsplit.files.dates.scale import TimeScale
from hilbertsplit.files.gap_marks import gap_warning, suspected_marks
from hilbertsplit.files.intake import account_for
from hilbertsplit.files.matlab import read_matlab
from hilbertsplit.files.tables import Column, DataTable, TableOptions, numbers, read_table, selection, times
from hilbertsplit.files.tables.date_columns import with_its_clock
from hilbertsplit.files.tables.headings import speaks_of_dates
from hilbertsplit.files.text import MEGABYTE, FilePath, decode, existing_file, reading, warn_about_data
from hilbertsplit.support.error_context import error_context
from hilbertsplit.support.errors import InputError, unknown_name
from hilbertsplit.support.validation import checked_matrix, finite_array

_MAX_MATRIX_MARKET_BYTES = 200 * MEGABYTE
_ONLY_FOR_TABLES = ("sheet", "delimiter", "decimal", "encoding", "skip", "dates", "unit", "origin")


def read_matrix(path: FilePath, name: str | None = None, **table_options: Any) -> Any:
    """A dense or sparse matrix from a .npy, .npz, .mat or Matrix Market file, or from a table.

    Args:
        path: The file. Pickles are never read.
        name: The variable, where a .npz or .mat file holds several.
        table_options: Those of `read_samples`. A table's headings and columns of labels are left out.
    """
    return read_array(path, name, table_options, vector=False)


def read_vector(path: FilePath, name: Column | None = None, **table_options: Any) -> np.ndarray:
    """A dense array from the files that `read_matrix` takes. A single row or column becomes flat.

    Args:
        path: The file.
        name: The variable, or the table's column by heading or by position from 1, where there are several.
            A column of dates gives their t.
        table_options: Those of `read_samples`.
    """
    return read_array(path, name, table_options, vector=True)


def read_array(
    path: FilePath, name: Any, options: dict[str, Any], vector: bool, scale: TimeScale | None = None
) -> Any:
    """A vector or a matrix. `scale` is the rule for dates, where other data have already settled it."""
    with error_context(path):
        file, given = existing_file(path, npy.MAX_ARRAY_BYTES), TableOptions.of(options)
        suffix = file.suffix.lower()
        if suffix in (".pkl", ".pickle"):
            raise InputError(
                "pickles are never read, since they can run code; save the array with numpy.save"
            )
        if suffix in _READERS:
            data, part = _stored(file, name, given)
        else:
            data, part = _table(read_table(file, [name], given, one_column=vector), name, vector, scale)
        array = (
            np.atleast_1d(finite_array(dense(data), "the array").squeeze())
            if vector
            else checked_matrix(data)
        )
        if suffix in _READERS:
            _check_gap_marks(array if isinstance(array, np.ndarray) else array.data, given.missing, path)
    shape = " × ".join(f"{side:,}" for side in array.shape)
    account_for(
        path,
        lambda: (
            f"{shape} numbers{part}: {array.min():.10g} to {array.max():.10g}"
            if all(array.shape)
            else "no numbers"
        ),
    )
    return array


def dense(array: Any) -> np.ndarray:
    if not hasattr(array, "toarray"):
        return array
    npy.require_room(8 * math.prod(array.shape))
    return array.toarray()


def _stored(file: Path, name: Any, options: TableOptions) -> tuple[Any, str]:
    """The array in a file that is no table, and which part of the file that is."""
    kind, reader = _READERS[file.suffix.lower()]
    options.warn_of_unused(file, _ONLY_FOR_TABLES, f"this is {kind}")
    chosen = []

    def choose(names: list[str]) -> str:
        chosen.append(_chosen(name, names))
        return chosen[0]

    with reading(kind):
        data = reader(file, choose)
        if hasattr(data, "tocsr"):
            npy.require_sparse_room(data.shape, data.nnz)
            if hasattr(data, "check_format"):
                data.check_format(full_check=True)  # compiled code would follow a wrong index
    if name is not None and not chosen:
        warn_about_data(f"{file}: name had no effect, as the file holds one array, which has none")
    return data, f" from {chosen[0]!r}" if chosen else ""


def _check_gap_marks(values: np.ndarray, missing: list[Any] | None, path: FilePath) -> None:
    for mark in missing or ():
        if (values == numbers.parse(str(mark), ".")).any():
            raise InputError(f"{mark} marks a gap, and an array needs every entry; fill the gaps")
    if missing != [] and (marks := suspected_marks(values)):
        warn_about_data(f"{path}: {gap_warning(marks, values)}")


def _table(table: DataTable, column: Any, vector: bool, scale: TimeScale | None) -> tuple[np.ndarray, str]:
    """The numbers in a table, and which part of it they are."""
    columns = selection.array_columns(table) if column is None else [table.position(column)]
    first, options = columns[0], table.options
    says_dates = table.kinds[first] == "date" or options.dates or speaks_of_dates(table.heading(first))
    moments = (
        times.read_times(table, with_its_clock(table, first)) if says_dates and len(columns) == 1 else None
    )
    if moments is None:
        options.warn_of_unused(table.source, ("unit", "origin"), "no column of dates was read")
        values = np.column_stack([table.values(index) for index in columns])
    else:
        if scale is None or options.unit or options.origin:
            scale = TimeScale.fitted([moments], options.unit, options.origin)
        values = scale.of(moments)[:, None]
    for row, index in np.argwhere(np.isnan(values))[:1]:
        raise InputError(f"{table.place(row, columns[index])} is empty; an array needs every entry")
    if not vector:
        selection.warn_of_numbers_as_headings(table, values)
    selection.warn_of_skipped_lines(table)
    # Columns with headings may be in different units, so that a mark stands apart only within its own.
    if table.heading(first) and len(values) > 2:
        for index, found in zip(columns, values.T, strict=True):
            table.warn_of_gap_marks(found, f"column {table.name(index)}")
    else:
        table.warn_of_gap_marks(values, "the table")
    names = [table.name(index) for index in columns]
    listed = ", ".join(names if len(names) < 7 else [*names[:3], "…", names[-1]])
    return (
        values,
        f" from column{'s' * (len(names) > 1)} {listed}, on lines {table.lines[0]:,} to {table.lines[-1]:,}",
    )


def _chosen(name: Any, names: list[str]) -> str:
    if not names:
        raise InputError("the file holds no array of numbers; save one in it")
    if name is None:
        if len(names) > 1:
            raise InputError(f"the file holds {', '.join(names[:20])}; choose one with name")
        return names[0]
    alike = [known for known in names if known.lower() == str(name).lower()]
    if name not in names and len(alike) != 1:
        raise unknown_name("array", name, names)
    return name if name in names else alike[0]


def _npz(path: Path, choose: Callable[[list[str]], str]) -> Any:
    names = npy.npz_names(path)
    if {"format", "shape", "data"} <= set(names):
        from scipy.sparse import load_npz

        npy.check_npz(path, names)
        return load_npz(path)
    chosen = choose(names)
    return npy.read_npz(path, [chosen])[chosen]


def _matrix_market(path: Path, _: Any) -> Any:
    from io import StringIO

    from scipy.io import mminfo, mmread

    text = decode(existing_file(path, _MAX_MATRIX_MARKET_BYTES).read_bytes())[0]
    text = text.replace("\u00a0", " ").replace("−", "-").rstrip() + "\n"
    rows, columns, entries, layout, field, _ = mminfo(StringIO(text.lstrip()))
    npy.require_sparse_room((rows, columns), entries if layout == "coordinate" else 0)
    npy.require_room(8 * rows * columns if layout == "array" else 0)
    if entries > 2 * len(text):
        raise InputError("the file is shorter than its header says; save or copy it again")
    # SciPy reads a number up to its first strange character, so that 1,5 and 1D3 would both become 1.
    number = r"[-+]?\d++" if field == "integer" else r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?"
    if bad := re.search(rf"^(?![ \t]*+(?:%|(?:{number}(?:[ \t]++|$))*+$)).+", text, re.MULTILINE):
        line = 1 + text.count("\n", 0, bad.start())
        raise InputError(
            f"line {line}: {bad[0]!r:.60} is not plain {field} numbers; write them as in "
            + ("12" if field == "integer" else "-1.5e3")
        )
    return mmread(StringIO(text.lstrip()), spmatrix=False)


_READERS: dict[str, tuple[str, Callable[[Path, Any], Any]]] = {
    ".npy": ("a NumPy array", lambda path, _: npy.read_npy(path)),
    ".npz": ("a NumPy archive", _npz),
    ".mat": ("a MATLAB file", read_matlab),
    **dict.fromkeys((".mtx", ".mm"), ("a Matrix Market file", _matrix_market)),
}
