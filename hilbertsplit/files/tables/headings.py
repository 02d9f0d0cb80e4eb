"""Finding a column by its heading, and what a heading says of time."""

from __future__ import annotations

import re
import unicodedata

#: The headings that the parts of a date go by. "mm" is the month, and after that the minute.
PART_HEADINGS = {
    "year": ("year", "yr", "yyyy", "yy", "jahr"),
    "quarter": ("quarter", "qtr", "quartal", "trimestre"),
    "month": ("month", "mon", "mo", "mm", "mn", "monat"),
    "week": ("week", "wk", "iso week", "kw", "woche"),
    "day of year": ("doy", "day of year", "dayofyear", "yday", "jday", "julian day"),
    "day": ("day", "dd", "dy", "da", "tag"),
    "hour": ("hour", "hh", "hr", "stunde"),
    "minute": ("minute", "min", "mm", "mn", "mi"),
    "second": ("second", "sec", "ss"),
}
#: Words anywhere in a heading that name a period, the shortest first. "period" stands for those not read.
_PERIOD_WORDS = {
    "day": r"day|yymmdd",
    "week": r"(iso|epi|year)?week|wk|(kalender)?woche|kw$|semaine|semana|yyyyww",
    "month": r"(year)?month|monat|mois|mes|yyyy ?mm$",
    "quarter": r"(year)?quarter|qtr|quartal|trimestre|yyyyq",
    "period": r"semester|half|halbjahr|dekad|pentad|fortnight",
    "year": r"year|yr|jahr|fy",
}


def heading_key(text: str) -> str:
    """A heading without what tells no two columns apart: case, quotes, spacing and subscripts."""
    return re.sub(r"[\s_-]+", " ", unicodedata.normalize("NFKC", text).casefold()).strip(" '\"")


def matching(headings: list[str], name: str) -> list[int]:
    """The positions of the headings that are the name or, failing that, the name with a unit in brackets."""
    keys, key = [heading_key(heading) for heading in headings], heading_key(name)
    return (
        [index for index, heading in enumerate(headings) if heading == name]
        or [index for index, found in enumerate(keys) if found == key]
        or [index for index, heading in enumerate(headings) if without_unit(heading) == key]
    )


def without_unit(heading: str) -> str:
    """The heading's key without its unit, as "date" for "Date (UTC)"."""
    return re.split(r" ?[(\[]", heading_key(heading))[0]


def speaks_of_dates(heading: str) -> bool:
    return _mentions(heading, r"date(time)?|datum|fecha|(yy)?yy ?mm\w*|ddmm\w*|mmdd\w*|ymd|yearmonth|^when$")


def speaks_of_clocks(heading: str) -> bool:
    """A clock may be headed by its zone. One with a unit, such as "time (s)", is a duration."""
    words = r"time|of day|hour|hr|clock|(uhr)?zeit|heure|h?ora|tij?d|hh:?mm(:?ss)?|local|utc|gmt|[ecmpl][sd]t"
    return bool(re.fullmatch(rf"(\(?({words})\)? ?)+", heading_key(heading)))


def speaks_of_zones(heading: str) -> bool:
    return _mentions(heading, r"tz|time ?zone|zeitzone|(utc|gmt) ?offset")


def speaks_of_series(heading: str) -> bool:
    words = r"entity|country|state|region|city|location|station|site|sensor|series|variable|ticker|symbol"
    return bool(re.fullmatch(rf"({words})( ?(id|no|name|code))?", heading_key(heading)))


def period_named(heading: str) -> str | None:
    return next((period for period, words in _PERIOD_WORDS.items() if _mentions(heading, words)), None)


def _mentions(heading: str, words: str) -> bool:
    return bool(re.search(rf"\b({words})\b", heading_key(heading)))


def speaks_of_time(heading: str) -> bool:
    words = ("t", "time", "year", "yr", "yy", "yyyy", "timestamp", "time stamp", "month", "day", "period")
    return speaks_of_dates(heading) or without_unit(heading) in words
