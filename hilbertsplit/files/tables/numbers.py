"""Numbers in a table's cells, written with a decimal point or a decimal comma."""

from __future__ import annotations

import re
import struct
from collections.abc import Iterable
from contextlib import suppress
from functools import cache

import numpy as np

_NEUTRAL = str.maketrans({"−": "-", "–": "-", "D": "e", "d": "e", "E": "e", "’": "'", "．": "."})
_GROUPING = " \u00a0\u202f\u2009'"
_NEAR_NUMBER = re.compile(r"[-+.<>~]?(\d[\d.,]*\S?[\d.,]*|nan|inf|#[a-z/0]+[!?])|\(\d+[.,]\d+\)")
# Names such as 2θ and 13C. An O, an l or an I may be a slip for a digit.
_NAME = re.compile(r"\d{1,3}[^\W\d_oliedx]")
OTHER_MARK = {".": ",", ",": "."}


@cache
def _pattern(mark: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{OTHER_MARK[mark]}{_GROUPING}])\d{{3}}(?:\1\d{{3}})*"
    return re.compile(rf"[-+]?(?:(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d+)?")


def parse(cell: str, mark: str) -> float | None:
    """The cell's value if `mark` is the decimal mark, or None if it is then no number."""
    text = cell.translate(_NEUTRAL)
    match = _pattern(mark).fullmatch(text)
    if match is None or (mark == "," and text.endswith(",")):
        return None
    return float((text.replace(match[1], "") if match[1] else text).replace(",", "."))


def is_number(cell: str) -> bool:
    return parse(cell, ".") is not None or parse(cell, ",") is not None


def plain(cell: str) -> str:
    """A number that was saved as 20240131.0, or with an exponent as in a workbook, in its shortest form."""
    with suppress(ValueError):
        if not cell.isdecimal() and "." in cell and (float(cell).is_integer() or "e" in cell):
            return repr(float(cell)).removesuffix(".0")
    return cell


def resembles_number(cell: str) -> bool:
    """Whether the cell is a number, perhaps mistyped or not finite, and so cannot be a heading."""
    text = cell[:40].lower()
    return bool(_NEAR_NUMBER.fullmatch(text) and not _NAME.fullmatch(text)) or is_number(cell)


@cache
def _as_json(separator: str, mark: str) -> bytes:
    """A table that turns cells into JSON's numbers, and every other character into one that no number has."""
    table = bytearray(b"?" * 256)
    for old, new in zip(f"0123456789+-eE {mark}{separator}".encode(), b"0123456789+-eE .,", strict=True):
        table[old] = new
    table[ord("\n")] = ord(",")
    return bytes(table)


def in_bulk(text: bytes, separator: str = "\n", mark: str = ".") -> np.ndarray | None:
    """The values of many cells, or None unless each is a finite number in its plainest spelling.

    The cells are parted by the separator or by line ends.
    """
    from pydantic_core import from_json

    data = text.translate(_as_json(separator, mark))
    if b"?" in data or (mark == "," and (b".," in data or data.endswith(b"."))):
        return None
    with suppress(ValueError, OverflowError, struct.error):
        try:
            # This parser rounds as `float` does, and is three times as fast as that or `numpy.loadtxt`.
            parsed = from_json(b"[%b]" % data)
        except ValueError:  # JSON has no .5, +5 or 05
            parsed = list(map(float, data.split(b",")))
        values = np.frombuffer(struct.Struct(f"{len(parsed)}d").pack(*parsed))  # faster than numpy.array
        return values if values.size and np.isfinite(values).all() else None
    return None


def marks_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell proves. 1.5 and 0,125 prove one; 12 and 1,250 do not."""
    shown: set[str] = set()
    for cell in cells:
        for mark in OTHER_MARK.keys() - shown:
            if mark in cell and parse(cell, OTHER_MARK[mark]) is None and parse(cell, mark) is not None:
                shown.add(mark)
    return shown
