"""Parsing in bulk gives just what reading line by line gives, with the same warnings and errors."""

import warnings
from datetime import UTC, datetime

import numpy as np
import pytest

import hilbertsplit as hs
from hilbertsplit.files.tables import runs
from hilbertsplit.files.tables.delimited import split_text

COUNT = 110
VALUES = np.random.default_rng(0).normal(0, 300, COUNT).tolist()
DAYS = np.datetime64("2023-12-01") + np.arange(COUNT)
FORMS = {
    "plain": ("t,y", lambda i, y: f"{i},{y!r}"),
    "aligned": ("t y", lambda i, y: f" {i:04}\t {y:+12.4E} "),
    "decimal commas": ("t;y", lambda i, y: f"{i / 4};{y:.2f}".replace(".", ",")),
    "R": ('"","t","y"', lambda i, y: f'"{i + 1}","{DAYS[i]}",{y:.3f}'),
    "time stamps": ("t,y", lambda i, y: f"{DAYS[i]}T06:00Z,{y:.3f}"),
    "labels and gaps": ("t,site,y", lambda i, y: f"{i},a b,{y if i % 7 else ''}"),
    "whole numbers": ("t\ty", lambda i, y: f"{i}\t{y:.0f}"),
}
ODD_LINES = [
    "",
    "# 1,2",
    "t,y",
    "1",
    "1,2,3,4",
    "1,nan",
    "1,1e999",
    "1,true",
    '1,"2',
    '"1","2",3"4"',
    ",",
    "1,2 3",
]
ODD_LINES += ["1;1.250", "1;2.5", "1\t2,5", "1\t1,250", "1,2 # odd", "1,1_0", "1,[2]", "1;5,", "1 2 3"]
ODD_LINES += ["2024-02-30T06:00Z,1", "2024-02-03T06:00+01,1", "2024-02-03,1234567", "2024-02-03T06:00Z,"]


@pytest.fixture(autouse=True)
def short_runs(monkeypatch):
    for name, size in {"HEAD": 200, "_LONGEST": 300, "_SHORTEST": 100, "_LONGEST_LINES": 5}.items():
        monkeypatch.setattr(runs, name, size)


def outcome(path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            samples = hs.read_samples(path)
        except hs.InputError as error:
            return str(error)
    return samples.t.tolist(), samples.values.tolist(), [str(warning.message) for warning in caught]


@pytest.mark.parametrize("form", FORMS)
def test_runs_change_nothing(tmp_path, monkeypatch, form):
    heading, write = FORMS[form]
    lines, path = [heading, *map(write, range(COUNT), VALUES)], tmp_path / "data.csv"
    assert sum(run.count for run in split_text("\n".join(lines), None, 0, False).runs) > COUNT / 3
    for place, odd in enumerate([lines[60], *ODD_LINES], 60):
        path.write_text("\n".join([*lines[:place], odd, *lines[place + 1 :]]))
        in_bulk = outcome(path)
        with monkeypatch.context() as patch:
            patch.setattr(runs, "_parsed", lambda *_: None)
            assert in_bulk == outcome(path), odd


def test_every_digit_survives(tmp_path):
    matrix = np.random.default_rng(1).normal(size=(100, 3)) * 10.0 ** np.arange(-150, 150).reshape(100, 3)
    np.savetxt(tmp_path / "m.txt", matrix)
    assert np.array_equal(hs.read_matrix(tmp_path / "m.txt"), matrix)


@pytest.mark.parametrize("zone", ["", "Z", "-03:30"])
def test_time_stamps_in_bulk_are_pythons_and_an_impossible_one_is_refused(tmp_path, zone):
    instants = np.sort(np.random.default_rng(2).integers(-(10**13), 10**13, 2000)).astype("M8[ms]")
    stamps, path = [f"{instant}{zone}" for instant in instants], tmp_path / "data.csv"
    path.write_text("".join(f"{stamp},1\n" for stamp in stamps))
    zero = datetime(1970, 1, 1, tzinfo=UTC if zone else None)
    expected = [(datetime.fromisoformat(stamp) - zero).total_seconds() for stamp in stamps]
    assert hs.read_samples(path, unit="second", origin="1970-01-01").t == pytest.approx(expected, abs=1e-5)
    path.write_text(path.read_text().replace(stamps[1500][:10], "2100-02-29"))
    with pytest.raises(hs.InputError, match=r"line 1501.* no date of the calendar"):
        hs.read_samples(path)
