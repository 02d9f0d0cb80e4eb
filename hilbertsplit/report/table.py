"""One table, written for the terminal, a spreadsheet, a web page or a paper."""

from __future__ import annotations

import csv
import html
import io
import json
import math
import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from hilbertsplit.driver.result import data_frame
from hilbertsplit.report import latex, latex_table
from hilbertsplit.report.typeset import Typeset, as_label, pieces_of
from hilbertsplit.support.atomic import write_text
from hilbertsplit.support.errors import InputError, unknown_name

if TYPE_CHECKING:
    from pandas import DataFrame

_WRITERS = {
    ".csv": "to_csv",
    ".md": "to_markdown",
    ".json": "to_json",
    ".tex": "to_latex",
    ".html": "to_html",
    ".txt": "to_text",
}


@dataclass
class Layout:
    """How a table is dressed for readers. A cell is named by its row's index and its column."""

    #: The group over a column, and the column's heading within it.
    headings: dict[str, tuple[str, str]] = field(default_factory=dict)
    bold: set[tuple[int, str]] = field(default_factory=set)
    #: Signs that refer to the notes.
    marks: dict[tuple[int, str], str] = field(default_factory=dict)
    #: Where the rivals of a bold figure stand: in its "column" or its "row".
    best_of: str = "column"


class Table:
    """Rows of numbers and text under named columns. `print(table)` shows it, and so does Jupyter.

    Text is escaped for each format, unless it is `Latex`. CSV, JSON and pandas hold the rows alone, with
    numbers in full.

    Args:
        columns: The headings.
        rows: One sequence of cells for each row. None is an empty cell.
        title: A line above the table.
        notes: Lines below it.
        formats: Format specifications by column, such as `{"error": ".2e"}`. Floats default to ".4g".
    """

    def __init__(
        self,
        columns: Iterable[str],
        rows: Iterable[Iterable[Any]],
        *,
        title: str = "",
        notes: Iterable[str] = (),
        formats: Mapping[str, str] | None = None,
        _layout: Layout | None = None,
    ) -> None:
        self._layout = _layout or Layout()
        self.columns = tuple(map(as_label, columns))
        self.rows = [tuple(map(_plain, row)) for row in rows]
        self.title, self.formats = title, dict(formats or {})
        self.notes = (notes,) if isinstance(notes, str) else tuple(notes)
        if len(set(self.columns)) < len(self.columns):
            raise InputError(f"the columns {', '.join(self.columns)} repeat a name; give each its own")
        for index, row in enumerate(self.rows, 1):
            if len(row) != len(self.columns):
                raise InputError(f"row {index} has {len(row)} cells for {len(self.columns)} columns")

    @classmethod
    def from_records(cls, records: Iterable[Mapping[str, Any]], **options: Any) -> Table:
        """A table with a row for each mapping, and a column for each key that any of them has."""
        records = list(records)
        columns = list(dict.fromkeys(key for record in records for key in record))
        return cls(columns, ([record.get(key) for key in columns] for record in records), **options)

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return (dict(zip(self.columns, row, strict=True)) for row in self.rows)

    def __getitem__(self, column: str) -> list[Any]:
        if column not in self.columns:
            raise unknown_name("column", column, self.columns)
        index = self.columns.index(column)
        return [row[index] for row in self.rows]

    def _numeric(self) -> list[bool]:
        return [any(map(_is_number, self[column])) for column in self.columns]

    def _cells(
        self,
        text: Callable[[str], str],
        number: Callable[[str], str] = str,
        bold: str = "*{}",
        mark: str = "{}",
        grouped: bool = True,
    ) -> list[list[str]]:
        """The headings and the rows as text for one format. `bold` and `mark` are templates."""
        layout = self._layout

        def heading(column: str) -> str:
            group, name = layout.headings.get(column, ("", column))
            return text(_one_line(name if grouped or not group else f"{group}: {name}"))

        def cell(value: Any, row: int, column: str) -> str:
            if _is_number(value):
                shown = number(format(value, self.formats.get(column, ".4g" if type(value) is float else "")))
            else:
                shown = text(_one_line("" if value is None else as_label(value)))
            sign = layout.marks.get((row, column))
            shown = bold.format(shown) if (row, column) in layout.bold else shown
            if not sign:
                return shown
            return mark.format(text(sign)) + shown if shown else text(sign)

        body = ([cell(value, i, column) for column, value in row.items()] for i, row in enumerate(self))
        return [list(map(heading, self.columns)), *body]

    def _groups(self) -> list[tuple[str, int, int]]:
        """Each run of columns under one heading: its text, and where it starts and ends."""
        names = [self._layout.headings.get(column, ("", ""))[0] for column in self.columns]
        runs = [(name, list(places)) for name, places in groupby(range(len(names)), names.__getitem__)]
        return [(_one_line(name), places[0], places[-1] + 1) for name, places in runs] if any(names) else []

    def _aligned(
        self, cells: list[list[str]], groups: Iterable[tuple[str, int, int]] = ()
    ) -> list[list[str]]:
        widths = [max(3, *map(_width, column)) for column in zip(*cells, strict=True)]
        for name, start, end in groups:
            widths[start] += max(0, _width(name) - sum(widths[start:end]) - 2 * (end - start - 1))
        numeric = self._numeric()

        def pad(cell: str, width: int, right: bool) -> str:
            space = " " * (width - _width(cell))
            return space + cell if right else cell + space

        return [list(map(pad, row, widths, numeric)) for row in cells]

    def to_text(self) -> str:
        """Aligned plain text, in which a * stands for bold."""
        groups = self._groups()
        head, *body = self._aligned(self._cells(str), groups)
        rooms = [(name, _width("  ".join(head[start:end])) - _width(name)) for name, start, end in groups]
        above = [[" " * (room // 2) + name + " " * (room - room // 2) for name, room in rooms]] * bool(groups)
        lines = ["  ".join(row).rstrip() for row in (*above, head, ["-" * _width(c) for c in head], *body)]
        lines += [f"* The best in its {self._layout.best_of}."] * bool(self._layout.bold)
        return "\n".join([*map(_one_line, filter(None, [self.title])), *lines, *map(_one_line, self.notes)])

    def to_csv(self) -> str:
        """CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
        buffer = io.StringIO()
        csv.writer(buffer).writerows(
            [f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]", cell) else cell for cell in row]
            for row in (self.columns, *self.rows)
        )
        return buffer.getvalue()

    def to_markdown(self) -> str:
        """A pipe table."""
        head, *body = self._aligned(self._cells(_markdown, bold="**{}**", grouped=False))
        rule = ["-" * (_width(c) - 1) + "-:"[right] for c, right in zip(head, self._numeric(), strict=True)]
        table = "\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *body))
        title = [f"**{_markdown(_one_line(self.title))}**"] if self.title else []
        return "\n\n".join([*title, table, *(_markdown(_one_line(note)) for note in self.notes)]) + "\n"

    def to_json(self) -> str:
        """A list with one object for each row. NaN and infinity, which JSON lacks, become null."""
        records = [
            {key: None if type(v) is float and not math.isfinite(v) else v for key, v in record.items()}
            for record in self
        ]
        return json.dumps(records, indent=1, ensure_ascii=False) + "\n"

    def to_latex(self, caption: str | None = None, label: str | None = None) -> str:
        r"""LaTeX for `\usepackage{booktabs}`, with the notes at its foot and the title as a comment.

        It is a `tabular`. One that would overrun a page of the class `article` is set in small type and, if
        that is not enough, as several blocks one under another.

        Args:
            caption: Makes it a float with this caption, which is plain text unless it is `Latex`.
            label: The float's name for `\ref`. Without a caption, the title becomes the caption.
        """
        cells = self._cells(latex.escape, latex.number, r"{{\boldmath{}}}", r"\textsuperscript{{{}}}")
        groups = (latex.escape(_one_line(self._layout.headings.get(name, ("",))[0])) for name in self.columns)
        padded = zip(*self._aligned(cells), strict=True)
        columns = list(map(latex_table.Column, groups, padded, self._numeric()))
        parts = latex_table.tabulars(columns, [latex.escape(_one_line(note)) for note in self.notes])
        comment = f"% {latex.escape(_one_line(self.title))}\n" if self.title else ""
        if caption is None and label is None:
            return f"{comment}{latex_table.stacked(parts)}\n"
        heading = _one_line(self.title if caption is None else as_label(caption))
        return f"{comment}{latex_table.floating(parts, heading, label)}\n"

    def to_html(self) -> str:
        """A `table` element, in ASCII."""
        sides = ["right" if right else "left" for right in self._numeric()]

        def row(tag: str, cells: list[str]) -> str:
            pairs = zip(sides, cells, strict=True)
            return f"<tr>{''.join(f'<{tag} style={_ALIGN.format(s)}>{c}</{tag}>' for s, c in pairs)}</tr>\n"

        head, *body = self._cells(_html, bold="<b>{}</b>", mark="<sup>{}</sup>")
        spans = "".join(
            f'<th colspan="{end - start}" style={_ALIGN.format("center")}>{_html(name)}</th>'
            for name, start, end in self._groups()
        )
        heading = (spans and f"<tr>{spans}</tr>\n") + row("th", head)
        caption = f"<caption>{_html(self.title)}</caption>" if self.title else ""
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><table>{caption}\n<thead>{heading}</thead>'
            f"<tbody>\n{''.join(row('td', cells) for cells in body)}</tbody></table>"
            f"{''.join(f'<p>{_html(note)}</p>' for note in self.notes)}</div>\n"
        )

    def to_pandas(self) -> DataFrame:
        """A DataFrame."""
        return data_frame({column: self[column] for column in self.columns})

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the table in the format of the path's suffix: .csv, .md, .json, .tex, .html or .txt."""
        writer = _WRITERS.get(Path(path).suffix.lower())
        if writer is None:
            raise InputError(f"cannot tell the format of {path}; end the name in {', '.join(_WRITERS)}")
        text = getattr(self, writer)()
        write_text(path, text if text.endswith("\n") else text + "\n")

    __repr__ = to_text
    _repr_html_ = to_html


_ALIGN = '"text-align:{}"'


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return value if value is None or type(value) in (bool, int, float, str) else as_label(value)


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)


def _one_line(text: str) -> str:
    """Line breaks become spaces, and control codes are shown, so that they cannot steer a terminal."""
    if isinstance(text, Typeset):
        return Typeset._of(
            (_one_line(part), source and _one_line(source)) for part, source in pieces_of(text)
        )
    flat = re.sub(r"[\t-\r\x85\u2028\u2029]+", " ", text)
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda match: f"\\x{ord(match[0]):02x}", flat)


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|$&~#]", r"\\\g<0>", text)


def _html(text: str) -> str:
    return html.escape(text).encode("ascii", "xmlcharrefreplace").decode()
