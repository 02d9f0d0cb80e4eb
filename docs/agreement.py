"""Decides whether an output in the manual is still what its example prints, on any machine."""

from __future__ import annotations

import re

NUMBER = re.compile(r"[-+]?(?:\d{1,3}(?:,\d{3})+\b(?!,)|\d+)\.?\d*(?:e[-+]?\d+)?")
# Numbers below this are at the level of the solvers' tolerances, where rounding decides their size.
NEGLIGIBLE = 1e-7
# Another BLAS kernel can send an adaptive solver along another path. That changes its counts, and the
# errors and residuals that it stops at, which are the numbers that are printed with an exponent.
COUNT_FACTOR = 1.5
COUNT_SLACK = 3
ERROR_FACTOR = 3
# Any other number is a result, and must agree to this share of its size or to two units in its last place.
RESULT_SHARE = 1e-5


def without_times(text: str) -> str:
    """The text with TIME for each time, be it in a sentence, in JSON or in a table's column of times."""
    lines = []
    column_ends: list[int] = []
    for line in text.splitlines():
        for end in reversed(column_ends):
            line = re.sub(r"(?<=  )\*?[\d.]+(e[+-]\d+)?$", "TIME", line[:end]) + line[end:]
        headings = re.finditer(r"  (seconds|time \(s\))(?=  |$)", line)
        column_ends = [heading.end() for heading in headings] or column_ends
        line = re.sub(r'\d[\d.e+-]* [mµ]?s\b|(?:(?<="seconds": )|(?<=seconds  ))[\d.e+-]+', "TIME", line)
        lines.append(" ".join(re.sub("-{3,}", "", line).split()))
    return "\n".join(lines)


def _close(stored: str, fresh: str) -> bool:
    old, new = (float(number.replace(",", "")) for number in (stored, fresh))
    small, large = sorted([abs(old), abs(new)])
    if large < NEGLIGIBLE:
        return True
    if old * new < 0:
        return False
    if "e" in stored:
        return large <= ERROR_FACTOR * small
    if "." not in stored:
        return large <= COUNT_FACTOR * small + COUNT_SLACK
    # NumPy prints 2.000 as "2.", so the longer of the two shows the precision.
    decimals = max(len(number.partition("e")[0].partition(".")[2]) for number in (stored, fresh))
    return large - small <= max(RESULT_SHARE * large, 2.01 * 10.0**-decimals if decimals else 0, NEGLIGIBLE)


def agree(stored: str, fresh: str) -> bool:
    """Whether two outputs have the same words, and nearly the same numbers."""
    texts = [without_times(text) for text in (stored, fresh)]
    # A star marks the best of a column, which may be any of several that are nearly equal.
    old_words, new_words = (re.sub(r"[\s*]", "", NUMBER.sub("#", text)) for text in texts)
    return old_words == new_words and all(map(_close, *map(NUMBER.findall, texts)))
