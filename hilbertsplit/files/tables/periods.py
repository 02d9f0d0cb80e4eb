"""A year with one more number, such as 2021-07 or 11.2021. The heading or the order says what that counts."""

from __future__ import annotations

import re
from itertools import groupby

from hilbertsplit.files.dates.order import keeps_order
from hilbertsplit.files.tables.columns import DataTable
from hilbertsplit.files.tables.headings import period_named, speaks_of_dates
from hilbertsplit.files.tables.numbers import plain

_YEAR = r"(?:1[6-9]|2[01])\d\d"
_YEAR_FIRST = re.compile(rf"({_YEAR})(?:[-/., ]?(\d\d?)|[-/–](\d\d|{_YEAR}))")
_YEAR_LAST = re.compile(rf"(\d\d?)[-/., ]({_YEAR})")
_SPELLINGS = {"year": "{0}-01", "quarter": "{0}-q{1}", "month": "{0}-{1}", "week": "{0}-w{1:02}"}
_IN_A_YEAR = {"quarter": 4, "month": 12, "week": 53}


def _pair(cell: str) -> tuple[int, int] | None:
    if found := _YEAR_FIRST.fullmatch(cell):
        return int(found[1]), int(found[2] or found[3])
    found = _YEAR_LAST.fullmatch(cell)
    return (int(found[2]), int(found[1])) if found else None


def respelt(cell: str, period: str) -> str:
    """The cell in a spelling that names its period."""
    pair = _pair(plain(cell))
    return _SPELLINGS[period].format(*pair) if pair else cell


def is_headed(table: DataTable, index: int) -> bool:
    cells = table.some(index)
    return period_named(table.heading(index)) in _IN_A_YEAR and bool(cells) and all(map(_pair, cells))


def period_of(table: DataTable, index: int) -> str | None:
    """What the column's cells count, or None if they are to be read as they stand."""
    cells = [cell for cell, _ in groupby(map(plain, table.some(index)))]
    pairs = [pair for pair in map(_pair, cells) if pair]
    if not cells or len(pairs) < len(cells):
        return None
    named = period_named(table.heading(index))
    place = f"column {table.name(index)} ({', '.join(cells[:2])}, … from line {table.lines[0]})"
    period = named if named in _IN_A_YEAR else "month"
    fits = all(1 <= number <= _IN_A_YEAR[period] for _, number in pairs)
    if all(re.fullmatch(r"\d+[.,]\d+", cell) for cell in cells):
        return period if fits and _are_decimals_dates(table, index, cells, pairs, place) else None
    # Quarters may be named by a month of each, as 2021-01, 2021-04 and 2021-07 are.
    may_be_months = named == "quarter" and all(re.search(r"(01|04)$", cell) for cell in cells)
    if named == "quarter" and not fits and len({number % 3 for _, number in pairs}) == 1:
        return None
    if named == period and fits and not may_be_months:
        return period
    is_digits = cells[0].isdecimal()
    are_spans = not is_digits and all(number in (year + 1, (year + 1) % 100) for year, number in pairs)
    if are_spans and (named == "year" or len(pairs) > 1):
        if named != "year":
            table.warn(f"took {place} for years; head it 'year' if so, or else set dates to '%Y-%m'")
        return "year"
    # 210401 and 210402 may be two months of 2104, or two days of 2021.
    may_be_days = is_digits and len({year for year, _ in pairs}) == 1 and 1 <= pairs[0][0] % 100 <= 12
    is_contradicted = named not in (None, "year", "month")
    is_doubtful = is_contradicted or (may_be_days and speaks_of_dates(table.heading(index)))
    if is_doubtful and len(cells[0]) > 5:
        table.warn(f"{place} may not count months; set dates to its format, such as '%Y-%m' or '%Y-%W'")
    return None


def _are_decimals_dates(
    table: DataTable, index: int, cells: list[str], pairs: list[tuple[int, int]], place: str
) -> bool:
    """11.2021 and 2021.11 are numbers too. A reading that alone keeps the order is taken."""
    as_numbers = keeps_order([float(cell.replace(",", ".")) for cell in cells])
    as_dates = keeps_order([100 * year + number for year, number in pairs])
    is_year_last = bool(_YEAR_LAST.fullmatch(cells[0]))
    says_dates = speaks_of_dates(table.heading(index))
    is_stated = is_headed(table, index) or bool(table.options.dates) or (says_dates and is_year_last)
    if (as_dates and not as_numbers) or (is_stated and as_dates == as_numbers):
        return True
    # Neither 1.2001 and 1.2002, nor 2000.5 and 2001.5, nor 2000.1 and 2000.2 look like months.
    years, numbers = map(set, zip(*pairs, strict=True))
    has_two_digits = any(re.search(r"[.,]\d\d", cell) for cell in cells)
    if is_stated or (len(numbers) > 1 and has_two_digits and (is_year_last or says_dates or len(years) > 1)):
        form = "%m.%Y" if is_year_last else "%Y.%m"
        table.warn(f"took {place} for numbers; set dates to a format such as {form!r}, or else to 'none'")
    return False
