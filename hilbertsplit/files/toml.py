"""TOML in any encoding, with advice on each common slip."""

from __future__ import annotations

import re
import tomllib
from contextlib import suppress
from typing import Any

from hilbertsplit.files.text import MEGABYTE, FilePath, decode, existing_file, warn_about_data
from hilbertsplit.support.errors import InputError

MAX_TOML_BYTES = 1 * MEGABYTE
MAX_DEPTH = 20
# In Shift JIS: two kana or common kanji in a row, or one whose second byte would be read as a backslash.
_JAPANESE = re.compile(rb"(?:[\x82-\x98][\x40-\xfc]){2}|[\x81-\x9f]\\")

_SYNTAX_HINTS = {
    r"^```": "remove the lines of Markdown around it",
    r"[“”‘’„]": 'use straight quotation marks, as in "volterra"',
    r"\\": "write paths with / in place of \\",
    r"=\s*[-+]?\d+,\d": "write decimals with a point",
    r"=\s*[-+]?(\.\d|\d+\.(?!\d))": "write a digit on each side of the point, as in 0.5",
    r"=\s*(True|False|TRUE|FALSE)\b": "write true and false in lower case",
    r"^\s*[\w-]+\s*:": "write key = value",
    r"=[^\"'#]*[A-Za-z/^*π−]": 'put text and formulas in quotation marks, as in "2*pi"',
}


def read_toml(path: FilePath) -> dict[str, Any]:
    """The tables of a TOML file in any encoding. The caller's `located` names the path."""
    data = existing_file(path, MAX_TOML_BYTES).read_bytes()
    text, guessed = decode(data)
    if guessed:
        code_page = "Windows-1252"
        with suppress(InputError):
            if _JAPANESE.search(data):
                text, code_page = decode(data, "cp932")[0], "Shift JIS"
        warn_about_data(f"{path} is not UTF-8, and was read as {code_page}")
    text = text.replace("\u00a0", " ")
    # tomllib takes quadratic time over a key with very many dots.
    if re.search(rf"^[ \t\[]*+(?:[\w\"' -]++\.){{{MAX_DEPTH}}}", text, re.MULTILINE):
        raise _too_deep()
    try:
        tables = tomllib.loads(text)
    except RecursionError:
        raise _too_deep() from None
    except ValueError as error:
        where = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(where[1]) - 1].strip()[:200] if where else ""
        hints = [hint for pattern, hint in _SYNTAX_HINTS.items() if re.search(pattern, line)]
        if re.search("overwrite|twice", str(error)):
            hints = ["give each key once, and write [[C]] for each of several tables"]
        if guessed and not line.isascii():
            hints = ["save the file as UTF-8"]
        advice = hints[0] if hints else "check its brackets and quotation marks"
        raise InputError(
            f"not valid TOML: {error!s:.120}{f' in {line!r:.60}' * bool(line)}; {advice}"
        ) from None
    _require_shallow(tables, 0)
    return tables


def _require_shallow(value: Any, depth: int) -> None:
    if depth > MAX_DEPTH:
        raise _too_deep()
    for entry in value.values() if isinstance(value, dict) else value:
        if isinstance(entry, dict | list):
            _require_shallow(entry, depth + 1)


def _too_deep() -> InputError:
    return InputError(f"lists and tables are nested deeper than the limit of {MAX_DEPTH}; flatten them")
