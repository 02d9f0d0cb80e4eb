"""A table's cells as LaTeX that fits a page of the class `article`, with no package but `booktabs`."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

from hilbertsplit.report.latex import escape, width_of
from hilbertsplit.support.errors import InputError

# Lengths are in points. The text of an article is 345 wide, less 15 where a paragraph is indented.
_PAGE_WIDTH = 330.0
# It has room for 45 lines, of which the caption, the headings and the notes take some.
_PAGE_ROWS = 36
# A narrow table is widened for its notes up to this, or they would run over many lines.
_LEAST_NOTE_WIDTH = 200.0
# Longer text is broken into lines, so that a column always fits beside the labels of the rows.
_WIDEST_TEXT = 150.0


@dataclass(frozen=True)
class _Size:
    #: The LaTeX that selects it.
    switch: str
    #: The width of its letters, beside those of 10-point type.
    scale: float
    #: The space between two columns.
    gap: float
    #: The most that one line of a cell may take.
    widest: float

    def width(self, cell: str) -> float:
        return self.gap + min(self.scale * width_of(cell), self.widest)

    def fitted(self, text: str, room: float) -> str:
        """The text, broken into lines if it is wider than `room`."""
        if self.scale * width_of(text) <= room:
            return text
        return rf"\parbox[t]{{{room:.0f}pt}}{{\raggedright {text.strip()}\strut}}"


_NORMAL = _Size("", 1.0, 12.0, _PAGE_WIDTH)
_SMALL = _Size(r"\footnotesize\setlength{\tabcolsep}{3pt}", 0.85, 6.0, _WIDEST_TEXT)


@dataclass(frozen=True, eq=False)
class Column:
    #: What stands over this column and its neighbours, or "".
    group: str
    #: The heading and the cells, as LaTeX and padded to one length.
    cells: Sequence[str]
    is_numeric: bool

    @cached_property
    def widest_cell(self) -> str:
        return max(self.cells, key=width_of)


def tabulars(columns: list[Column], notes: Sequence[str]) -> list[str]:
    """One `tabular` if it fits the page, in small type if need be. Otherwise several, to be stacked."""
    size = _NORMAL if _width(columns, _NORMAL) <= _PAGE_WIDTH else _SMALL
    blocks = _blocks(columns, size)
    starts = range(1, max([2, *(len(column.cells) for column in columns)]), _PAGE_ROWS)
    parts = [(block, slice(start, start + _PAGE_ROWS)) for block in blocks for start in starts]
    return ["\n".join(_tabular(*part, size, notes if part is parts[-1] else ())) for part in parts]


def floating(parts: list[str], caption: str, label: str | None) -> str:
    """The tabulars in a float, which is continued in further ones where it would overrun the page."""
    if label is not None and not re.fullmatch(r"[A-Za-z0-9:._/+ -]+", label):
        raise InputError(
            f"label must be made of letters, digits and :._-, as tab:steps is, not {label!r:.60}"
        )
    pages: list[list[str]] = [[]]
    for part in parts:
        if pages[-1] and sum(each.count("\\\\\n") for each in (*pages[-1], part)) > _PAGE_ROWS:
            pages.append([])
        pages[-1].append(part)
    first = rf"\caption{{{escape(caption)}}}" + (rf"\label{{{label}}}" if label else "")
    heads = [first, *[r"\addtocounter{table}{-1}\caption[]{(continued)}"] * (len(pages) - 1)]
    return "\n".join(
        "\n".join([r"\begin{table}[htbp]", r"\centering", head, r"\smallskip", stacked(page), r"\end{table}"])
        for head, page in zip(heads, pages, strict=True)
    )


def stacked(parts: list[str]) -> str:
    return "\n\\par\\medskip\n".join(parts)


def _groups(columns: list[Column]) -> list[list[Column]]:
    """The runs of columns under one heading. A column that is under none stands alone."""
    return [list(run) for _, run in groupby(columns, lambda column: column.group or id(column))]


def _width(columns: list[Column], size: _Size) -> float:
    return sum(
        max(sum(size.width(column.widest_cell) for column in group), size.width(group[0].group))
        for group in _groups(columns)
    )


def _blocks(columns: list[Column], size: _Size) -> list[list[Column]]:
    """Blocks of columns that fit the page, of about equal width. Each repeats the labels of the rows."""
    if _width(columns, size) <= _PAGE_WIDTH:
        return [columns]
    labels = _row_labels(columns, size)
    room = _PAGE_WIDTH - _width(labels, size)
    units: list[list[Column]] = []
    for group in _groups([column for column in columns if column not in labels]):
        units += [group] if _width(group, size) <= room else [[column] for column in group]
    total = sum(_width(unit, size) for unit in units)
    fair_share = total / math.ceil(total / room) if total and room > 0 else 0.0
    blocks: list[list[Column]] = [[]]
    for unit in units:
        used = _width(blocks[-1], size)
        if used and (used >= fair_share or used + _width(unit, size) > room):
            blocks.append([])
        blocks[-1] += unit
    return [sorted(labels + block, key=columns.index) for block in blocks]


def _row_labels(columns: list[Column], size: _Size) -> list[Column]:
    """The first columns that tell the rows apart, as far as they leave room for any other column."""

    def kinds_of_row(labels: list[Column]) -> int:
        return len(set(zip(*(column.cells[1:] for column in labels), strict=True))) or 1

    labels: list[Column] = []
    for column in columns:
        if kinds_of_row([*labels, column]) > kinds_of_row(labels):
            others = [size.width(other.widest_cell) for other in columns if other not in (*labels, column)]
            if _width([*labels, column], size) + max(others, default=0.0) > _PAGE_WIDTH:
                break
            labels.append(column)
    return labels or columns[:1]


def _tabular(columns: list[Column], rows: slice, size: _Size, notes: Sequence[str]) -> Iterator[str]:
    def line(cells: Sequence[str]) -> str:
        return " & ".join(size.fitted(cell, size.widest) for cell in cells) + r" \\"

    table = list(zip(*(column.cells for column in columns), strict=True))
    if size.switch:
        yield "{" + size.switch + "%"
    yield rf"\begin{{tabular}}{{{''.join('r' if column.is_numeric else 'l' for column in columns)}}}"
    yield r"\toprule"
    if any(column.group for column in columns):
        spans, rules, end = [], [], 0
        for group in _groups(columns):
            heading = size.fitted(group[0].group, _width(group, size) - size.gap / 2)
            spans.append(rf"\multicolumn{{{len(group)}}}{{c}}{{{heading}}}")
            if group[0].group:
                rules.append(rf"\cmidrule(lr){{{end + 1}-{end + len(group)}}}")
            end += len(group)
        yield from (" & ".join(spans) + r" \\", " ".join(rules))
    yield from (*map(line, table[:1]), r"\midrule", *map(line, table[rows]), r"\bottomrule")
    room = min(max(_width(columns, size), _LEAST_NOTE_WIDTH), _PAGE_WIDTH) - size.gap
    if notes:
        yield r"\addlinespace[2pt]"
    for note in notes:
        yield rf"\multicolumn{{{len(columns)}}}{{l}}{{\footnotesize {_SMALL.fitted(note, room)}}} \\"
    yield r"\end{tabular}" + ("}" if size.switch else "")
