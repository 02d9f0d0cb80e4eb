"""Splits text into rows of cells, after finding what separates them."""

from __future__ import annotations

import csv
import re
from collections import Counter

from hilbertsplit.files.dates.spelling import resembles_date
from hilbertsplit.files.tables import runs
from hilbertsplit.files.tables.numbers import is_number, resembles_number
from hilbertsplit.files.tables.rows import EMPTY, SPACES, Grid, Row, is_datum, is_setting
from hilbertsplit.files.text import MEGABYTE
from hilbertsplit.support.errors import InputError

MAX_IRREGULAR_BYTES = 50 * MEGABYTE
# In order of trust: a comma may be a decimal mark, and a space may stand inside a cell.
_DELIMITERS = ("\t", ";", "|", ",", SPACES)
_UNLABELLED = 8
_HASH = r"#(?![A-Z/0]+[!?]|N/A)"  # not a spreadsheet's #DIV/0!
_COMMENT = re.compile(rf"\s*({_HASH}|%|//)[#%]*")
_REMARK = re.compile(rf"(?<=[\s,;|]){_HASH}|#(?=\s)|(?<=\s)(?:%|//|!)(?=\s*[^\W\d])")
_SPACED_CELL = re.compile(r'"([^"]*)"|([^ \t]+)')


def split_text(text: str, delimiter: str | None, skip: int, one_column: bool) -> Grid:
    """The rows below the first `skip` lines. `one_column` says that a single column would do."""
    if declared := re.match(r'"?sep=(.)"?[,; \t]*(\n|$)', text, re.IGNORECASE):
        delimiter, skip = delimiter or declared[1], skip or 1
    if skip:
        *skipped, text = text.split("\n", min(skip, len(text)))
        if len(skipped) < skip and not declared:
            raise InputError(f"skip is {skip}, which leaves none of the lines; make it smaller")
    sample = [line for line in _some_lines(text) if line.strip() and not _COMMENT.match(line)]
    doubt = None
    if delimiter is None:
        bare = [re.sub(r"(?<=\d)\s+(#|%|//|!)\s.*", "", line) for line in sample]
        delimiter = _detect(bare, one_column)
        doubt = _doubt(bare[-200:], delimiter)
    elif len(delimiter) != 1 or delimiter in '"\r\n\0':
        raise InputError(f"the delimiter must be one character, such as ',' or ';', not {delimiter!r}")
    width, rows, found = _usual_width(sample, delimiter), [], []
    pieces = list(runs.pieces(text, delimiter, 1 + skip))
    require_few_irregular(sum(len(piece[1]) for piece in pieces if not isinstance(piece, runs.Run)))
    for piece in pieces:
        if isinstance(piece, runs.Run):
            found.append(piece)
        else:
            rows += _rows(piece[1].split("\n"), piece[0], delimiter, width)
    return Grid(rows, delimiter, found, doubt)


def require_few_irregular(size: int) -> None:
    """Lines that are read one by one take 25 times their size in memory."""
    if size > MAX_IRREGULAR_BYTES:
        raise InputError(
            f"{size / MEGABYTE:,.1f} MB of the file are not plain rows of equal width, above the limit of "
            f"{MAX_IRREGULAR_BYTES // MEGABYTE} MB; remove its comments and empty lines, or save it as .npy"
        )


def _some_lines(text: str) -> list[str]:
    """All the lines of a short text. Of a long one, its head, and lines spread evenly over the rest."""
    if len(text) < 20 * runs.HEAD:
        return text.split("\n")
    head = text.find("\n", runs.HEAD)
    starts = dict.fromkeys(text.find("\n", place) + 1 for place in range(head, len(text), len(text) // 2000))
    spread = (text[start : start + 2000].partition("\n")[0] for start in starts if start)
    return [*text[:head].split("\n"), *spread]


def _usual_width(lines: list[str], delimiter: str) -> int | None:
    """That of the rows of data that have no remark, if there are any."""
    plain = [line for line in lines[:: 1 + len(lines) // 200] if not _REMARK.search(line)]
    rows = [cells for line in plain if any(map(is_datum, cells := _cells(line, delimiter)))]
    return Counter(map(len, rows)).most_common(1)[0][0] if rows else None


def _rows(lines: list[str], first: int, delimiter: str, width: int | None) -> list[Row]:
    comments = set()
    for index, line in enumerate(lines):
        if comment := _COMMENT.match(line):
            comments.add(index)
            lines[index] = line[comment.end() :].replace('"', "")
        elif "#" in line or "%" in line or "//" in line or "!" in line:
            lines[index] = _without_remark(line, delimiter, width)
    if delimiter == SPACES:
        numbered = [(index, _cells(line, SPACES)) for index, line in enumerate(lines)]
    else:
        numbered = _quoted_rows(lines, first, delimiter)
    return [
        Row(first + index, cells, index in comments, lines[index].startswith('"'))
        for index, cells in numbered
        if any(cells)
    ]


def _without_remark(line: str, delimiter: str, width: int | None) -> str:
    """The line less a comment at its end. A # may also stand in a label, with data after it."""
    for mark in _REMARK.finditer(line, 0, 2000):
        before, after = line[: mark.start()].rstrip(" "), line[mark.end() :]
        if before.count('"') % 2:
            continue
        cells, is_spaced = _cells(before, delimiter), not after[:1].strip()
        if cells and not cells[-1] and len(cells) - 1 >= (width or 0):
            before, cells = before[:-1], cells[:-1]
        if not any(map(is_datum, cells)):
            is_remark = is_spaced and line[mark.start() - 1] == " " and len(cells) == width
            is_remark = is_remark and (delimiter == SPACES or delimiter not in after)
        elif width is not None:
            is_remark = len(cells) >= width
        else:
            is_remark = is_datum(cells[-1]) and (
                is_spaced or not any(map(is_datum, _cells(after, delimiter)))
            )
        if is_remark:
            return before
    return line


def _quoted_rows(lines: list[str], first: int, delimiter: str) -> list[tuple[int, list[str]]]:
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    rows, start = [], 0
    try:
        for cells in reader:
            # A cell may hold a line break, but a stray quotation mark must not swallow rows of data.
            if any(
                _is_clean(_cells(line, delimiter), delimiter)
                for line in lines[start + 1 : reader.line_num - 1]
            ):
                raise csv.Error
            rows.append((start, [cell.strip() for cell in cells]))
            start = reader.line_num
    except csv.Error:
        raise InputError(
            f"line {first + start} has an unclosed quotation mark or a huge cell; correct it"
        ) from None
    return rows


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        cells: list[str] = []
        for quoted, plain in _SPACED_CELL.findall(line):
            if cells and plain.startswith(("(", "[")):  # a heading's unit
                cells[-1] += f" {plain}"
            else:
                cells.append((quoted or plain).strip())
        return cells
    return [
        cell.strip() for cell in next(csv.reader([line[:2000]], delimiter=delimiter, skipinitialspace=True))
    ]


def _is_clean(cells: list[str], delimiter: str) -> bool:
    """Whether these look like the cells of a row of data, none of which should have been split further."""

    def tangled(cell: str) -> bool:
        unsplit = re.fullmatch(r"[-+\d.eE,;|\s]+", cell) and re.search(r"[,;|\s]", cell)
        return bool(unsplit) and (
            not is_datum(cell) or (delimiter == "," and " " in cell and is_number(cell))
        )

    has_data = any(map(is_number, cells)) or (any(cells) and all(map(resembles_date, filter(None, cells))))
    return len(cells) > 1 and has_data and not any(map(tangled, cells[:20]))


def _weight(line: str, cells: list[str], delimiter: str) -> float:
    """How much a clean row speaks for its delimiter. Titles such as "Gain 3" may outnumber the rows."""
    if _is_unlabelled(cells):
        return _UNLABELLED
    if is_setting(cells):
        return 0.1
    if delimiter == SPACES:
        tabbed = _cells(line, "\t")
        return 0 if _is_clean(tabbed, "\t") and list(filter(None, tabbed)) != cells else 1
    is_prose = delimiter == "," and not re.search(r"[^\d\s],\S|,[^\d\s]", line)
    if is_prose and _is_clean(_cells(line, ";"), ";"):  # as 2023;May;1,5 is
        return 0
    return 1 if is_prose or cells == _cells(line, SPACES) else 4


def _is_unlabelled(cells: list[str]) -> bool:
    return all(is_datum(cell) or cell.lower() in EMPTY for cell in cells[:20]) and all(cells[:2])


def _likeliest(clean: dict[str, list[tuple[str, list[str]]]], lines: list[str]) -> str:
    """Titles stand above the table, so labelled rows count for less if they end before the others do."""
    ends = {rows[-1][0] for rows in clean.values() if rows}
    last = next((line for line in reversed(lines) if line in ends), None)

    def score(delimiter: str) -> float:
        rows = clean[delimiter]
        weights = [_weight(line, cells, delimiter) for line, cells in rows]
        is_last = rows and rows[-1][0] == last
        return sum(weight if is_last or weight == _UNLABELLED else min(weight, 0.9) for weight in weights)

    return max(_DELIMITERS, key=score)


def _detect(lines: list[str], one_column: bool) -> str:
    sample = [line[:2000] for line in lines[:: 1 + len(lines) // 200]]
    clean = {d: [(line, row) for line in sample if _is_clean(row := _cells(line, d), d)] for d in _DELIMITERS}
    best = _likeliest(clean, sample)
    data = {d: [row for _, row in clean[d]] for d in _DELIMITERS}
    widths = {d: {len(row) for row in data[d]} for d in ("\t", SPACES)}
    if (
        best == "\t"
        and len(widths["\t"]) > 1
        and len(widths[SPACES]) == 1
        and len(data[SPACES]) == len(data[best])
    ):
        return SPACES  # tabs that only align the columns
    if best == SPACES and _is_tabbed_below_titles(sample, data):
        return "\t"
    alone = [line.strip(' \t"') for line in sample]
    # A lone number outweighs one title, such as "2 channels", but not one row of numbers.
    rivals = sum(1 if _is_unlabelled(row) else 0.9 for row in data[best])
    if sum(map(is_number, alone)) > rivals and (one_column or not data[best]):
        return "\t"
    if one_column and best == SPACES and all(resembles_date(" ".join(row)) for row in data[best]):
        return "\t"
    if best == "," and one_column and all(is_number(",".join(row)) for row in data[best]):
        return _comma_or_decimal_mark(lines)
    return best


def _is_tabbed_below_titles(lines: list[str], data: dict[str, list[list[str]]]) -> bool:
    """Whether tabs part the rows as spaces do, and the headings too, but not titles such as "rate 100"."""
    tabbed = data["\t"]
    if not tabbed or tabbed != data[SPACES][-len(tabbed) :]:
        return False
    headings = (_cells(line, "\t") for line in lines)
    return any(len(row) == len(tabbed[0]) and all(row) and not any(map(is_datum, row)) for row in headings)


def _doubt(lines: list[str], delimiter: str) -> str | None:
    """A row with a label may split in two ways, as "run 1,5" does. Only headings then tell which is meant."""
    rows = [_cells(line, delimiter) for line in lines]
    if any(_is_unlabelled(cells) and _is_clean(cells, delimiter) for cells in rows):
        return None
    if not (data := [index for index, cells in enumerate(rows) if _is_clean(cells, delimiter)]):
        return None
    last, cells = lines[data[-1]], rows[data[-1]]
    is_decimal = delimiter == "," and re.search(r"\s[-+]?\d+,\d+\s*$", last)
    for rival in _DELIMITERS[:-1] if delimiter == SPACES else [SPACES] if is_decimal else []:
        other = list(filter(None, _cells(last, rival)))
        is_headed = any(
            len(row) == len(cells) and not any(map(is_number, row)) and rival not in line
            for line, row in zip(lines[: data[-1]], rows, strict=False)
        )
        if other != cells and _is_clean(other, rival) and not is_headed:
            return (
                f"split {last.strip()!r:.40} at {delimiter!r}, although {rival!r} would do too; "
                "set delimiter to the one that is meant"
            )
    return None


def _comma_or_decimal_mark(lines: list[str]) -> str:
    """For lines such as 1,5: the heading above them tells one column from two."""
    first = next(
        index
        for index, line in enumerate(lines)
        if resembles_number(_cells(line, ",")[0]) or _is_clean(_cells(line, ","), ",")
    )
    if first == 0:
        raise InputError(
            f"{lines[0].strip()!r:.40} may be two columns or a number with a decimal comma; "
            "add a heading, or set delimiter to ',' or ';'"
        )
    return "," if "," in lines[first - 1] else "\t"
