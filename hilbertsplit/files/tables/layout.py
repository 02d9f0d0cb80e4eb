"""Tells a table's data from the preamble, headings, units and notes around them."""

from __future__ import annotations

import re
from typing import NamedTuple

from hilbertsplit.files.tables.headings import heading_key, matching, speaks_of_time
from hilbertsplit.files.tables.rows import EMPTY, Grid, Row, counts, is_setting, kind_of
from hilbertsplit.files.tables.shape import Shape
from hilbertsplit.files.text import warn_about_data
from hilbertsplit.support.errors import InputError

SKIP_ADVICE = "set skip to the number of lines above the table"
# Labels of the rows that a spreadsheet works out below its data. The second kind may as well name data.
_SUMMARIES = frozenset(("total", "totals", "grand total", "sum", "summe", "mean", "average", "mittelwert"))
_STATISTICS = frozenset(("min", "max", "median", "count", "n", "sd", "std", "stdev", "std dev", "variance"))

_WIDEST_TITLE = 4


class Layout(NamedTuple):
    header: Row | None
    body: list[Row]
    #: The preamble and the comments, which may say how gaps are marked.
    remarks: list[Row]


def divide(grid: Grid, names: list[str], source: str, seeks_preamble: bool) -> Layout:
    """`names` are headings to look for. Unless it `seeks_preamble`, no row above the table holds data."""
    rows = grid.rows
    if _has_numbered_columns(rows):
        return Layout(rows[0], rows[1:], [])
    if rdb := _rdb_layout(rows):
        return rdb
    data, main, shape = _data(rows, any_width=grid.delimiter is None)
    top = _top(rows, data, main[-1], shape) if seeks_preamble else data[0]
    header = _header(rows, top, data, names, shape)
    first = next(index for index in data if index > header)
    headings = rows[header] if header >= 0 else None
    if notes := [row for row in rows[data[-1] + 1 :] if not row.is_comment and _is_text(row)]:
        warn_about_data(f"{source}: skipped the text below the data, from line {notes[0].line}")
    _warn_of_doubtful_rows(rows[:first], header, shape, source)
    # Rows with no number that are not text either are rows of missing values, and so data.
    skipped = {row.line for row in (*notes, *filter(_is_text, rows[header + 1 : first]))}
    repeated = headings.cells if headings and not headings.is_comment else None
    body = [
        r for r in rows[header + 1 :] if not r.is_comment and r.line not in skipped and r.cells != repeated
    ]
    if not body:
        raise InputError("the file holds no numbers below its headings; check it")
    if seeks_preamble and _may_begin_with_title(body, headings, shape):
        warn_about_data(
            f"{source}: took line {body[0].line} for data, although it may be a title; "
            f"{SKIP_ADVICE}, even if that is 0"
        )
    return Layout(headings, body, [*rows[:first], *(row for row in rows[first:] if row.is_comment), *notes])


def _data(rows: list[Row], any_width: bool) -> tuple[list[int], list[int], Shape]:
    """The rows that hold data, the chief stretch of them, and its shape."""
    lines = [index for index, row in enumerate(rows) if not row.is_comment]
    data = [index for index in lines if _has(rows[index], "number")]
    dated = [index for index in set(lines).difference(data) if _has(rows[index], "date")]
    if not data and not dated:
        raise InputError("the file holds no numbers; check it, or set delimiter")
    data = _without_summaries(rows, data or sorted(dated))
    main = max(reversed(_stretches(rows, data)), key=lambda stretch: _weight(rows, stretch, data[-1]))
    shape = Shape([rows[index] for index in main], any_width)
    # A date with no value is a row with a gap, if it stands where the table's dates do.
    return sorted({*data, *(index for index in dated if shape.shares_dates(rows[index]))}), main, shape


def _has_numbered_columns(rows: list[Row]) -> bool:
    """pandas numbers the rows and the columns of a bare array."""
    return (
        len(rows) > 1 and not rows[0].cells[0] and counts(rows[0].cells[1:], 0) and rows[1].cells[0].isdigit()
    )


def _rdb_layout(rows: list[Row]) -> Layout | None:
    """The USGS puts the width and the type of each column below its heading, as in 5s 20d 14n."""
    lines = [row for row in rows if not row.is_comment]
    if len(lines) < 3 or not all(re.fullmatch(r"\d+[sdn]", cell, re.I) for cell in lines[1].cells):
        return None
    header, types, *body = lines
    body = [row for row in body if row.cells not in (header.cells, types.cells)]
    is_rdb = body and len(header.cells) == len(types.cells) > 1
    return Layout(header, body, [row for row in rows if row.is_comment]) if is_rdb else None


def _stretches(rows: list[Row], data: list[int]) -> list[list[int]]:
    """The rows of data, parted wherever a line of text comes between them."""
    stretches = [[data[0]]]
    for index in data[1:]:
        between = rows[stretches[-1][-1] + 1 : index]
        if between and any(_has(row, "text") for row in _texts(between)):
            stretches.append([])
        stretches[-1].append(index)
    return stretches


def _weight(rows: list[Row], stretch: list[int], end: int) -> int:
    """A preamble may be longer than its table, but its lines mostly give a name and one number."""
    middle = rows[stretch[len(stretch) // 2]]
    count = sum(kind_of(cell) in ("number", "date") for cell in middle.cells[:2])
    worth = 50 if count > 1 else 5 if kind_of(middle.cells[0]) == "number" or len(middle.cells) > 2 else 1
    if count < 2 and is_setting(middle.cells):
        worth = 1
    elif stretch[0] and stretch[-1] == end and len(rows[stretch[0] - 1].cells) == len(middle.cells) > 1:
        worth = max(worth, 10)  # labelled rows under their own headings, at the foot of the file
    return (rows[stretch[-1]].line - rows[stretch[0]].line + 1) * worth


def _top(rows: list[Row], data: list[int], within: int, shape: Shape) -> int:
    """The first row of the table that reaches the row `within`."""
    *earlier, stretch = _stretches(rows, [index for index in data if index <= within] or data)
    while earlier and _is_part(rows, earlier[-1], stretch[0], shape):
        stretch = earlier.pop()
    first = rows[stretch[0]]
    start = next((place for place, index in enumerate(stretch) if shape.fits(rows[index])), 0)
    for above in _texts(rows[: stretch[0]])[-1:]:
        # One odd row below headings is a fault in the table. Several make the "headings" a title.
        if (start < 2 and shape.is_headed_by(above)) or (
            len(above.cells) == len(first.cells) and not _has(first, "text")
        ):
            return stretch[0]
    # With no headings between them, only the rows' form tells the preamble from the table.
    is_short = start < len(stretch) - start - 1
    return stretch[start if is_short or all(_has(rows[i], "text") for i in stretch[:start]) else 0]


def _is_part(rows: list[Row], stretch: list[int], following: int, shape: Shape) -> bool:
    """Whether rows above a line of text belong to the table below it, so that the text is a fault in it."""
    alike = [index for index in stretch if shape.fits(rows[index])]
    if not alike:
        return False
    between = [row.cells for row in _texts(rows[stretch[-1] + 1 : following]) if shape.is_headed_by(row)]
    own = [row.cells for row in _texts(rows[: alike[0]])[-1:] if shape.is_headed_by(row)]
    if not between or (own and own[0] in between):
        return True
    return 0 in shape.kinds and (shape.width == 1 or bool(own and alike[0] == stretch[0]))


def _header(rows: list[Row], top: int, data: list[int], names: list[str], shape: Shape) -> int:
    """The row of the headings, or -1."""
    block = max((index for index in data if index < top), default=0)
    if names:
        near = _named_header(rows[block:top], names)
        if near is not None and all(matching(rows[block + near].cells, name) for name in names):
            return block + near
        if (found := _named_header(rows[: min(data[-1], top + 1000)], names)) is not None:
            return found
    header = top - 1
    while header >= 0 and not (rows[header].is_comment or _is_text(rows[header])):
        header -= 1
    # Loggers put rows of units below the headings.
    for index in range(header, max(header - 3, -1), -1):
        if not shape.is_headed_by(rows[index]) and index < header:
            break
        if shape.is_headed_by(rows[index]) and any(map(speaks_of_time, rows[index].cells)):
            return index
    return header


def _warn_of_doubtful_rows(above: list[Row], header: int, shape: Shape, source: str) -> None:
    """Name each row above the data that might be data too."""
    rows = [(index, row) for index, row in enumerate(above) if not row.is_comment]
    is_headed = header >= 0 and shape.is_headed_by(above[header])
    numeric = [row for _, row in rows if _has(row, "number")]
    if is_headed:
        doubtful = [row for row in numeric if shape.fits(row)]
        # One such line within a preamble is a setting.
        doubtful = [] if len(doubtful) == 1 and doubtful[0] is not above[0] else doubtful
    else:
        doubtful = [
            row
            for row in numeric
            if kind_of(row.cells[0]) == "number" or (row is above[-1] and len(row.cells) == shape.width)
        ]
    if doubtful:
        lines = f"line {doubtful[0].line}" + f" and {len(doubtful) - 1} more" * (len(doubtful) > 1)
        warn_about_data(f"{source}: took {lines} for a title or headings, not for data; {SKIP_ADVICE}")
    for index, row in rows:
        if index > header and any(re.match(r"[-+]?\d+([.,]\d+)? ", cell) for cell in row.cells):
            warn_about_data(f"{source}: took line {row.line} for units, not for data")
        if index >= header > 0 and re.search(r"\s[-+]?\d+[.,]\d+$", row.cells[0]) and shape.width == 1:
            warn_about_data(f"{source}: took line {row.line} for a heading, not for data")


def _may_begin_with_title(body: list[Row], headings: Row | None, shape: Shape) -> bool:
    """A title such as "Gain 3.5" has the form of a short row with a label. Headings or like labels tell."""
    first, last = body[0].cells, body[-1].cells
    if is_setting(first) and not is_setting(last):
        return True
    is_headed = headings and shape.is_headed_by(headings) and not _has(headings, "number", "date")
    if (is_headed and len(first) == len(last)) or len(first) > _WIDEST_TITLE:
        return False
    labels = {_label_pattern(row) for row in (*body[:2], body[-1])}
    return _has(body[0], "text") and (len(labels) > 1 or (len(body) == 1 and headings is not None))


def _label_pattern(row: Row) -> str:
    """What the labels of a series share, as "run 1" and "run 2" do, or "site A" and "site B"."""
    return re.sub(r"\d+|\b\w\b", "#", " ".join(cell for cell in row.cells if kind_of(cell) == "text"))


def _without_summaries(rows: list[Row], data: list[int]) -> list[int]:
    """The rows of data, less a total, a mean and the like at their foot."""
    labels: set[str] = set()
    for end in range(len(data), 0, -1):
        label = heading_key(next(filter(None, rows[data[end - 1]].cells))).rstrip(":.")
        if label not in _SUMMARIES | _STATISTICS:
            return data[:end] if labels & _SUMMARIES else data
        labels.add(label)
    return data


def _is_text(row: Row) -> bool:
    return not all(cell.lower() in EMPTY for cell in row.cells) or set("".join(row.cells)) == {"-"}


def _named_header(rows: list[Row], names: list[str]) -> int | None:
    """The row with most of the names. Where a title holds them too, the last such row above the numbers."""
    best, most = None, 0
    for index, row in enumerate(rows):
        if best is not None and most == len(names) and not row.is_comment and _has(row, "number"):
            break
        found = sum(bool(matching(row.cells, name)) for name in names) if not _is_all_numbers(row) else 0
        # A remark that mentions the names does not displace true headings.
        displaces = best is None or rows[best].is_comment or not row.is_comment
        if found > most or (found == most > 0 and displaces):
            best, most = index, found
    return best


def _texts(rows: list[Row]) -> list[Row]:
    return [row for row in rows if not row.is_comment and _is_text(row) and not _has(row, "number")]


def _has(row: Row, *kinds: str) -> bool:
    return any(kind_of(cell) in kinds for cell in row.cells)


def _is_all_numbers(row: Row) -> bool:
    return all(kind_of(cell) == "number" for cell in row.cells if cell)
