"""Regular time series in generated layouts are read rightly, or draw a word. None is wrong in silence."""

import random
import re
import warnings
from datetime import UTC, datetime, timedelta
from itertools import permutations
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import hilbertsplit as hs

YEARS = (1955, 1967, 1968, 1968, 1985, 1999, 2005, 2009, 2011, 2020, 2021, 2023)
CAUSE = re.compile(r"column|line \d|set (t|dates)")


class Series(NamedTuple):
    #: What is written in each column, by its heading.
    columns: dict[str, list[str]]
    moments: list[datetime]
    #: A format that describes all those columns, if there is one.
    form: str | None = None


def written(moments, layout):
    """`layout` maps headings to formats, which may hold {q} for the quarter and {next} for the next year."""

    def cell(moment, form):
        text = f"{moment:{form.lstrip('#')}}".format(
            q=(moment.month + 2) // 3, next=f"{(moment.year + 1) % 100:02}"
        )
        return str(int(text)) if form.startswith("#") else text  # as a number, with no leading zeros

    form = " ".join(each.lstrip("#") for each in layout.values())
    columns = {heading: [cell(moment, each) for moment in moments] for heading, each in layout.items()}
    return Series(columns, moments, None if "{" in form else form)


def months(rng, count, step):
    first = 12 * rng.choice(YEARS) + rng.randrange(0, 12, step)
    return [datetime(month // 12, month % 12 + 1, 1) for month in range(first, first + count * step, step)]


def steps(rng, count, step, hour=0):
    first = datetime(rng.choice(YEARS), rng.choice((1, 4, 12, 12)), rng.choice((1, 9, 20, 29)), hour)
    return [first + index * step for index in range(count)]


def day_layout(rng):
    year, mark = rng.choice(("%Y", "%Y", "%y")), rng.choice("-/.")
    if rng.random() < 0.3:
        parts = rng.choice(
            list(permutations([("year", year), ("month", rng.choice(("#%m", "%b"))), ("day", "#%d")]))
        )
        return rng.choice((dict(parts), dict(parts), {"Year": year, "DOY": "#%j"}))
    month = rng.choice(("%m", "%m", "%b"))
    order = rng.choice([(year, month, "%d"), ("%d", month, year), (month, "%d", year)])
    return {rng.choice(("date", "Datum", "when")): rng.choice((mark, mark, mark, "")).join(order)}


def daily(rng, count):
    return written(steps(rng, count, timedelta(rng.choice((1, 1, 7, 10)))), day_layout(rng))


def hourly(rng, count):
    layout, heading = day_layout(rng), rng.choice(("time", "Uhrzeit", "MST", "Time (UTC)"))
    clocks = [{heading: form} for form in ("%H:%M", "%H:%M:%S", "%I:%M %p", "%H%M", "#%H%M")]
    clocks += [{heading: "%I:%M", "ampm": "%p"}, {"hour": "#%H", "minute": "#%M"}]
    clocks += [{"hour": "#%I", "min": "%M", "half": "%p"}, {"Stunde": "#%H", "Minute": "#%M"}]
    clock = rng.choice([*clocks, {"taken": "%H:%M"}])
    if len(layout) == 1 and heading in clock and ":" in clock[heading] and rng.random() < 0.5:
        layout = {name: f"{form} {clock.pop(heading)}" for name, form in layout.items()}
    step = timedelta(minutes=rng.choice((15, 60, 90, 360, 1500)))
    return written(steps(rng, count, step, rng.choice((0, 11, 22))), layout | clock)


def zoned(rng, count):
    zone, day = rng.choice(
        [("America/New_York", (3, 13)), ("America/Denver", (11, 6)), ("Europe/Berlin", (3, 27))]
    )
    start = datetime(2022, *day, tzinfo=ZoneInfo(zone)).astimezone(UTC)
    moments = [(start + timedelta(hours=2 * index)).astimezone(ZoneInfo(zone)) for index in range(count)]
    mark, heading = rng.choice(("%Z", "%z")), rng.choice(("tz_cd", "timezone", "zone"))
    layouts = [{"datetime": f"%Y-%m-%d %H:%M {mark}"}, {"datetime": "%Y-%m-%d %H:%M", heading: mark}]
    layouts += [{"date": "%d.%m.%Y", "time": "%H:%M", heading: mark}]
    return written(moments, rng.choice(layouts))


def weekly(rng, count):
    first = datetime.fromisocalendar(rng.choice(YEARS), rng.choice((1, 7, 30, 50)), 1)
    layouts = [
        {heading: form} for heading in ("week", "Year-Week") for form in ("%G-%V", "%G%V", "%V/%G", "%V.%G")
    ]
    layouts += [{"date": "%G-W%V"}, {"year": "%G", "week": "#%V"}, {"Jahr": "%G", "KW": "%V"}]
    layouts += [{"year": "%G", "period": "W%V"}, {"year": "%G", "semaine": "#%V"}]
    return written([first + timedelta(weeks=index) for index in range(count)], rng.choice(layouts))


def monthly(rng, count):
    forms = ("%Y-%m", "%m/%Y", "%m.%Y", "%Y.%m", "%Y%m", "%YM%m", "%b %Y", "%b-%y")
    layouts = [{heading: form} for heading in ("month", "Monat", "date", "when") for form in forms]
    layouts += [
        {"Year": "%Y", heading: form} for heading in ("Period", "month") for form in ("M%m", "#%m", "%b")
    ] * 2
    return written(months(rng, count, 1), rng.choice(layouts))


def quarterly(rng, count):
    layouts = [{"quarter": form} for form in ("%Y-{q}", "%Y{q}", "%Y.{q}", "%YQ{q}", "{q}/%Y", "%Y-%m")]
    layouts += [
        {"year": "%Y", heading: form} for heading in ("quarter", "Qtr", "Period") for form in ("{q}", "Q{q}")
    ]
    return written(months(rng, count, 3), rng.choice(layouts))


def yearly(rng, count):
    forms = ("%Y-{next}", "%Y/{next}", "%Y-01-01", "01.01.%y")
    return written(months(rng, count, 12), {rng.choice(("year", "Fiscal year", "season")): rng.choice(forms)})


KINDS = (daily, hourly, zoned, weekly, monthly, quarterly, yearly)


def case(kind, seed):
    """The text of a file, the arguments to read it with, and the true instant of each value 0.5, 1.5, …."""
    rng = random.Random(seed)
    count = rng.choice((3, 5, 14, 40))
    series, delimiter = kind(rng, count), rng.choice(",;\t")
    rows = [[*cells, f"{index}.5"] for index, cells in enumerate(zip(*series.columns.values(), strict=True))]
    lines = [[*series.columns, "v"], *(rows[::-1] if rng.random() < 0.2 else rows)]
    headings = list(series.columns)
    choices = [{}, {"value": "v"}, {"t": headings}]
    choices += [{"t": headings[0], "value": "v"}] * (headings[0] not in ("day", "month"))
    choices += [{"t": headings, "dates": series.form}] * bool(series.form)
    return "".join(delimiter.join(line) + "\n" for line in lines), rng.choice(choices), series.moments


def outcome(path, options, moments):
    """Whether t is right, and what was said."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            samples = hs.read_samples(path, **options)
        except hs.InputError as error:
            return False, [str(error)]
    # Zones convert to UTC only where there are several, so the clock of the first row may be either.
    seconds = np.array([moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() for moment in moments])
    error = samples.t[np.argsort(samples.values)] - (2000 + (seconds - 946_684_800) / 31_556_952)
    is_right = np.abs(error - (error[0] if moments[0].tzinfo else 0)).max() < 1e-9
    return is_right, [str(warning.message) for warning in caught]


@pytest.mark.parametrize("kind", KINDS)
def test_no_layout_is_wrong_in_silence(tmp_path, kind):
    path, read_rightly = tmp_path / "data.csv", 0
    for seed in range(60):
        text, options, moments = case(kind, seed)
        path.write_text(text)
        is_right, said = outcome(path, options, moments)
        assert is_right or any(CAUSE.search(message) for message in said), (text, options, said)
        read_rightly += is_right
    assert read_rightly >= 30  # so that refusing everything does not pass
