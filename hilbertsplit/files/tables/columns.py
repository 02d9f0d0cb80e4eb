"""A table's columns, found by their headings and read as numbers."""

from __future__ import annotations

import math
import re
from bisect import bisect
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TypeAlias

import numpy as np

from hilbertsplit.files.dates.spelling import is_clock, resembles_date
from hilbertsplit.files.gap_marks import announced_marks, gap_warning, suspected_marks
from hilbertsplit.files.tables import numbers
from hilbertsplit.files.tables.headings import matching
from hilbertsplit.files.tables.layout import SKIP_ADVICE, Layout
from hilbertsplit.files.tables.options import TableOptions
from hilbertsplit.files.tables.rows import EMPTY, SPACES, UNCALCULATED, Grid, Row, kind_of
from hilbertsplit.files.tables.runs import Run
from hilbertsplit.files.text import warn_about_data
from hilbertsplit.support.errors import InputError, unknown_name
from hilbertsplit.support.validation import whole

Column: TypeAlias = str | int
"""A heading, or a position counted from 1."""


class DataTable:
    """Rows of equal width. `lines` holds the line of the file on which each stands.

    Positions count from 0. The rows that were read one by one are a fair sample of those in the runs.
    """

    def __init__(
        self, source: str, grid: Grid, layout: Layout, options: TableOptions, guessed_encoding: bool
    ) -> None:
        self.source, self.options, self._guessed_encoding = source, options, guessed_encoding
        self._delimiter, (self.header, self._body, self._remarks) = grid.delimiter, layout
        self._pieces = _in_order(self._body, grid.runs)
        self.lines = np.concatenate(
            [
                np.arange(piece.line, piece.line + piece.count)
                if isinstance(piece, Run)
                else np.array([row.line for row in piece], int)
                for piece in self._pieces
            ]
        )
        self.headings = self.header.cells if self.header else []
        self.width = self._checked_width()
        self._warn_of_decimal_commas()
        self.headings = self._aligned_headings()
        marks = [str(mark).strip() for mark in options.missing or ()]
        self._empty = EMPTY | {mark.lower() for mark in marks}
        parsed = (numbers.parse(mark, "," if "," in mark else ".") for mark in marks)
        self._missing_numbers = [number for number in parsed if number is not None]

    def _checked_width(self) -> int:
        widths = Counter(len(row.cells) for row in self._body)
        if self._delimiter is None:
            return max(widths)
        for run in (piece for piece in self._pieces if isinstance(piece, Run)):
            widths[len(run.columns)] += run.count
        usual = widths.most_common(1)[0][0]
        width = usual if self._delimiter == SPACES else max(usual, len(self.headings))
        for row in self._body:
            # Between spaces, a short row does not show which cell it lacks.
            if any(row.cells[width:]) or (self._delimiter == SPACES and len(row.cells) < width > 2):
                raise self._uneven(row.line, len(row.cells), width)
        for run in (piece for piece in self._pieces if isinstance(piece, Run)):
            for index in range(width, len(run.columns)):
                for offset in np.flatnonzero(list(map(bool, run.cells(index))))[:1]:
                    raise self._uneven(run.line + offset, len(run.columns), width)
        return width

    @staticmethod
    def _uneven(line: int, count: int, width: int) -> InputError:
        return InputError(
            f"line {line} has {count} cells, and other lines have {width}; "
            f"correct it, set delimiter, or {SKIP_ADVICE}"
        )

    def _warn_of_decimal_commas(self) -> None:
        """Under a heading with no comma, 1,5 may be one number."""
        is_guess = self._delimiter == "," and not self.options.delimiter and self.width > 1
        if is_guess and self.header and not self.header.is_comment and len(self.headings) == 1:
            rows = self._body[:100]
            if all(re.fullmatch(r"[^.,]*\d(,\d[^.,]*)+", ",".join(row.cells)) for row in rows):
                self.warn(
                    "took the commas to part the cells; "
                    "set delimiter to ',' if they do, or to ' ' if they mark decimals"
                )

    @property
    def line_above(self) -> int | None:
        """The last line above the data that is neither empty nor a comment."""
        above = (row.line for row in self._remarks if not row.is_comment and row.line < self.lines[0])
        return max(above, default=None) if self.header and not self.header.is_comment else None

    def _aligned_headings(self) -> list[str]:
        """The headings, with an empty one for the column that is known to go without."""
        headings = ["" if re.fullmatch(r"Unnamed: 0", text) else text for text in self.headings]
        if len(headings) != self.width - 1 or not all(headings) or not headings:
            return headings
        first, labels = self._body[0].cells, self.sample(0)
        for index in range(1, min(len(first), self.width)):
            if self._delimiter == SPACES and is_clock(first[index]) and resembles_date(first[index - 1]):
                return [*headings[:index], "", *headings[index:]]  # the second half of a time stamp
        # R writes no cell above its row names.
        is_from_r = self.header and self.header.starts_quoted and self._body[0].starts_quoted
        is_row = self.header and not self.header.is_comment
        only_counts = is_row and all(map(str.isdecimal, labels)) and self.counts_rows(0)
        return ["", *headings] if is_from_r or only_counts else headings

    def counts_rows(self, index: int) -> bool:
        """Whether the column is 0, 1, 2, … or 1, 2, 3, …."""
        values = numbers.in_bulk(b"\n".join(self.texts(index)))
        return values is not None and values[0] in (0, 1) and bool((np.diff(values) == 1).all())

    def heading(self, index: int) -> str:
        """The column's heading, unless it is in doubt which column each heading belongs to."""
        is_aligned = len(self.headings) == self.width or self._delimiter is None
        return self.headings[index] if is_aligned and index < len(self.headings) else ""

    def name(self, index: int) -> str:
        """The column as a message names it."""
        named = len(self.headings) >= self.width and self.heading(index)
        return f"{named!r:.40}" if named else str(index + 1)

    def place(self, row: int, index: int) -> str:
        """Where a cell stands in the file."""
        return f"line {self.lines[row]}, column {self.name(index)}"

    def warn(self, message: str) -> None:
        warn_about_data(f"{self.source}: {message}")

    def warn_of_cell(self, index: int, rows: np.ndarray, place: int, message: str) -> None:
        """`place` counts among the `rows` that were read."""
        self.warn(f"{self.place(rows[place], index)}: {message}")

    def sample(self, index: int) -> list[str]:
        """The column's cells in the rows that were read one by one."""
        return _cells(self._body, index)

    def some(self, index: int) -> list[str]:
        """At most 200 full cells from all along the column, by which to tell what it holds."""
        cells = self.sample(index)
        return [cell for cell in cells[:: 1 + len(cells) // 200] if not self.is_empty(cell)]

    def varies(self, index: int) -> bool:
        return len({cell for cell in self.sample(index) if not self.is_empty(cell)}) > 1

    def cells(self, index: int) -> list[str]:
        return [cell for piece in self._pieces for cell in _cells(piece, index)]

    def texts(self, index: int) -> Iterator[bytes]:
        """A column in pieces, with a cell on each line. They take far less memory than `cells`."""
        for piece in self._pieces:
            yield piece.column_text(index) if isinstance(piece, Run) else _joined(_cells(piece, index))

    def is_empty(self, cell: str) -> bool:
        return cell.lower() in self._empty

    def is_gap(self, cell: str) -> bool:
        """Whether the cell is empty, or a number that marks a gap."""
        is_mark = bool(self._missing_numbers) and numbers.parse(cell, ".") in self._missing_numbers
        return is_mark or self.is_empty(cell)

    @cached_property
    def kinds(self) -> list[str]:
        """What each column holds. One number makes it a column of numbers, unless it is among dates."""
        return [self._kind(index) for index in range(self.width)]

    def _kind(self, index: int) -> str:
        found = Counter[str]()
        for read in (self.sample, self.cells):
            for cell in dict.fromkeys(read(index)):
                found[kind_of(cell)] += 1
                if found["date"] + found["number"] > 10:
                    break
            if found["date"] > found["number"] and found["date"] >= found["text"]:
                return "date"
            if found["number"]:
                return "number"
            if found["text"] > 100:
                break
        return "text" if found["text"] else ""

    def position(self, column: Column) -> int:
        """The position of a column."""
        if not isinstance(column, str):
            return whole(column, "the column's number", 1, self.width) - 1
        if not self.headings:
            raise InputError(f"no heading {column!r}, as the table has none; number the columns from 1")
        found = matching(self.headings, column)
        if len(found) > 1:
            raise InputError(f"{len(found)} columns are headed {column!r}; number the columns from 1")
        if not found:
            remark = " The file is not UTF-8; set encoding." if self._guessed_encoding else ""
            raise InputError(f"{unknown_name('column', column, filter(None, self.headings[:30]))}{remark}")
        count = len(self.headings)
        if any(any(self.cells(index)) for index in range(count, self.width)) or (
            self._delimiter == SPACES and count > self.width
        ):
            raise InputError(
                f"there are {count} headings for {self.width} columns; if commas mark decimals, "
                "separate the cells by semicolons, or else number the columns from 1"
            )
        return found[0]

    def values(self, index: int) -> np.ndarray:
        """The numbers of a column, with NaN for each empty cell."""
        parsed = [piece.values(index) if isinstance(piece, Run) else None for piece in self._pieces]
        marks = {piece.mark for piece in self._pieces if isinstance(piece, Run)}
        mark = self.options.decimal or self._evident_mark(self.sample(index))
        if mark is None or not marks <= {mark}:
            parsed = [None] * len(parsed)
        unread = [
            _cells(piece, index) for piece, done in zip(self._pieces, parsed, strict=True) if done is None
        ]
        sizes = [piece.count if isinstance(piece, Run) else len(piece) for piece in self._pieces]
        is_unread = np.repeat([done is None for done in parsed], sizes)
        values = np.empty(len(self.lines))
        values[is_unread] = self._judged(
            [cell for cells in unread for cell in cells], np.flatnonzero(is_unread), index
        )
        for end, done in zip(np.cumsum(sizes), parsed, strict=True):
            if done is not None:
                values[end - len(done) : end] = done
        for number in self._missing_numbers:
            values[values == number] = np.nan
        return values

    def _evident_mark(self, cells: list[str]) -> str | None:
        """The decimal mark that these cells prove, or else the one that every column shows."""
        shown = numbers.marks_shown(cells[:: 1 + len(cells) // 200]) or self._marks
        return None if len(shown) > 1 else next(iter(shown), "," if self._delimiter == ";" else ".")

    def _judged(self, cells: list[str], rows: np.ndarray, index: int) -> np.ndarray:
        values, full = np.full(len(cells), np.nan), np.array([not self.is_empty(cell) for cell in cells])
        if not full.all():
            cells, rows = [cell for cell in cells if not self.is_empty(cell)], rows[full]
        plain = None
        if self.options.decimal != "," and self._delimiter != ";" and "," not in self._marks:
            plain = numbers.in_bulk(_joined(cells))
        if plain is not None:
            values[full] = plain
        else:
            mark = self.options.decimal or self._decimal_mark(cells, rows, index)
            values[full] = [
                self._value(cell, mark, row, index) for row, cell in zip(rows, cells, strict=True)
            ]
        return values

    @cached_property
    def _marks(self) -> set[str]:
        rows = self._body[:: 1 + len(self._body) * self.width // 2000]
        return numbers.marks_shown(cell for row in rows for cell in row.cells)

    def _decimal_mark(self, cells: list[str], rows: np.ndarray, index: int) -> str:
        shown = numbers.marks_shown(cells)
        if len(shown) > 1:
            point, comma = (
                next(i for i, cell in enumerate(cells) if numbers.marks_shown([cell]) == {mark})
                for mark in ".,"
            )
            raise InputError(
                f"{self.place(rows[point], index)} has a decimal point ({cells[point]}), and line "
                f"{self.lines[rows[comma]]} a decimal comma ({cells[comma]}); "
                "use one of them throughout"
            )
        likely = shown or self._marks or {"," if self._delimiter == ";" else "."}
        mark = "." if "." in likely else ","
        other = numbers.OTHER_MARK[mark]
        # 1,250 is read as thousands only in a column that also has a cell such as 1,250.5.
        grouped = [row for row, cell in enumerate(cells) if other in cell and numbers.is_number(cell)]
        if grouped and not any(mark in cells[row] or cells[row].count(other) > 1 for row in grouped):
            raise InputError(
                f"{self.place(rows[grouped[0]], index)}: the {other!r} in {cells[grouped[0]]} "
                "may mark decimals or thousands; set decimal to '.' or ','"
            )
        return mark

    def _value(self, cell: str, mark: str, row: int, index: int) -> float:
        value = numbers.parse(cell, mark)
        if value is not None and math.isfinite(value):
            return value
        raise self.fault(row, index, cell, "is not a finite number")

    def fault(self, row: int, index: int, cell: str, fault: str) -> InputError:
        """The error for a cell that cannot be read, with the remedies that may apply."""
        if cell.startswith(UNCALCULATED):
            return InputError(
                f"cell {cell[1:]} holds a formula with no stored value; open the workbook in a spreadsheet "
                "and save it, or write values in place of formulas"
            )
        advice = f"correct it, or set missing to {cell!r:.40} if it marks a gap"
        if resembles_date(cell) and self.options.dates != "none":
            advice = "dates and times can serve only as t"
        elif row < 200 or not any(kind_of(other) == "number" for other in self._row(row)):
            advice += f"; if the table begins further down, {SKIP_ADVICE}"
        return InputError(f"{self.place(row, index)}: {cell!r:.40} {fault}; {advice}")

    def _row(self, row: int) -> list[str]:
        return self._body[bisect(self._body, self.lines[row], key=lambda found: found.line) - 1].cells

    def warn_of_gap_marks(self, values: np.ndarray, where: str) -> None:
        if self.options.missing == []:
            return
        remarks = (" ".join(row.cells) for row in self._remarks)
        if marks := suspected_marks(values, announced_marks(remarks)):
            self.warn(f"in {where}, {gap_warning(marks, values)}")


def _in_order(body: list[Row], runs: Sequence[Run]) -> list[list[Row] | Run]:
    """The body, with each run in its place. One that follows a row of the preamble or the notes is theirs."""
    pieces: list[list[Row] | Run] = []
    done = 0
    for run in runs:
        place = bisect(body, run.line, key=lambda row: row.line)
        if 0 < place < len(body):
            pieces += [body[done:place], run]
            done = place
    return [*pieces, body[done:]]


def _joined(cells: list[str]) -> bytes:
    return "\r".join(cells).replace("\n", " ").replace("\r", "\n").encode(errors="replace")


def _cells(piece: list[Row] | Run, index: int) -> list[str]:
    if isinstance(piece, Run):
        return piece.cells(index)
    return [row.cells[index] if index < len(row.cells) else "" for row in piece]
