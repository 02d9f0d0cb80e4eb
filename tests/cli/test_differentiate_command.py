import csv
from pathlib import Path

import numpy as np
import pytest

import hilbertsplit as hs
from hilbertsplit.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"
T = np.sort(np.random.default_rng(0).uniform(0, 6, 60))
Y = 20 + np.sin(T) + 0.01 * np.random.default_rng(1).standard_normal(60)
PROBLEM = """
problem = "integral-equation"
[data.y]
file = "log.csv"
value = "y"
t = "t"
[data.bars]
file = "log.csv"
value = "bar"
t = "t"
[space]
n = 48
[operator]
kind = "volterra"
points = "y"
[equation]
data = "y"
smoothness = 2
offset = true
"""


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("log.csv", "t,y,bar", zip(T[::-1], Y[::-1], 0.008 + T[::-1] / 1000, strict=True))


@pytest.fixture
def no_figure(monkeypatch):
    monkeypatch.setattr("hilbertsplit.report.canvas.save_figure", lambda figure, path: None)


def write(name, heading, rows):
    # Importing ODL, as other tests do, makes NumPy print its floats with 12 digits.
    lines = (",".join(str(float(cell) if isinstance(cell, float) else cell) for cell in row) for row in rows)
    Path(name).write_text("\n".join([heading, *lines]))


def read(name):
    with Path(name).open() as stream:
        columns = list(zip(*csv.reader(stream), strict=True))
    return {name: np.array(rest, str if name == "date" else float) for name, *rest in columns}


def test_ten_years_of_co2_give_the_seasonal_growth_rate(capsys):
    lines = (EXAMPLES / "mauna-loa-co2.csv").read_text().splitlines()
    Path("co2.csv").write_text("\n".join([lines[0], *lines[-522:]]))
    assert main(["differentiate", "co2.csv", "--n", "320"]) == 0
    assert "a standard deviation of 0.3" in capsys.readouterr().out
    table = read("co2-derivative.csv")
    rate, month = table["derivative"], table["t"] % 1 * 12
    assert rate.mean() == pytest.approx((371.5 - 355.8) / 10, abs=0.15)
    assert rate[(month > 6.5) & (month < 8)].mean() < -18  # plants take it up in the northern summer
    assert rate[month > 10].mean() > 10
    assert Path("co2-derivative.png").read_bytes().startswith(b"\x89PNG")


def test_dates_with_gaps_and_repeats_get_a_unit_and_a_band(capsys, no_figure):
    dates = np.datetime64("2024-03-01T00:00:00") + (T * 86400).astype("m8[s]")
    rows = [*zip(dates, Y, strict=True), (dates[3], Y[3] + 0.01), (dates[9] + 1, "")]
    write("dated.csv", "when,level", rows)
    assert main(["differentiate", "dated.csv", "--n", "96", "--out", "found"]) == 0
    assert "level per day" in capsys.readouterr().out
    table = read("found/dated-derivative.csv")
    assert list(table) == ["date", "t", "derivative", "lower", "upper", "fit"]
    assert table["date"].astype("M8[s]").tolist() == dates.tolist()
    assert table["derivative"] == pytest.approx(np.cos(T), abs=0.1)
    assert table["fit"] == pytest.approx(20 + np.sin(T), abs=0.02)
    assert np.mean((table["lower"] < np.cos(T)) & (np.cos(T) < table["upper"])) >= 0.9


def test_times_far_from_zero_and_almost_equal_keep_a_fine_mesh(no_figure):
    t = np.append(np.linspace(0, 10, 99), 5 + 1e-6)
    write("clock.csv", "t,y", zip(1.7e9 + t, np.sin(2 * t) + 0.002 * (-1) ** np.arange(100), strict=True))
    assert main(["differentiate", "clock.csv"]) == 0
    table = read("clock-derivative.csv")
    assert table["derivative"] == pytest.approx(2 * np.cos(2 * (table["t"] - 1.7e9)), abs=0.1)


@pytest.mark.parametrize(
    ("rows", "message"),
    [([(0, 1), (1, 2), (2, 4)], "the data have 3"), ([(1, y) for y in Y], "every sample is at t = 1")],
)
def test_too_little_data_are_refused_and_nothing_is_written(rows, message, capsys):
    write("few.csv", "t,y", rows)
    assert main(["differentiate", "few.csv"]) == 2
    assert message in capsys.readouterr().err
    assert not list(Path().glob("few-*"))


@pytest.mark.parametrize(
    ("line", "options"),
    [('noise = "Estimate"', {"noise": "estimate"}), ('sigma = "bars"', {"sigma": 0.008 + T / 1000})],
)
def test_a_problem_file_says_the_same_as_python_and_its_csv_has_the_band(line, options, no_figure):
    Path("my.toml").write_text(PROBLEM + line)
    assert main(["solve", "my.toml", "--out", "found"]) == 0
    table, H = read("found/solution.csv"), hs.L2(T[0], T[-1], 48)
    case = hs.IntegralEquation(hs.Volterra(H, codomain=T), Y, smoothness=2, offset=True, **options)
    band = hs.credible_band(hs.solve(case), case, H.nodes)
    assert np.array([table["lower"], table["upper"]]) == pytest.approx(np.array(band))


@pytest.mark.parametrize(
    ("line", "message"),
    [('noise = "estimated"', 'number or "estimate"'), (f"sigma = {[0.1] * 60}", "a list is not")],
)
def test_a_problem_file_refuses_what_it_might_misread(line, message):
    Path("my.toml").write_text(PROBLEM + line)
    with pytest.raises(hs.InputError, match=message):
        hs.read_problem("my.toml")


def test_a_column_of_error_bars_gives_the_weighted_spline(no_figure):
    assert main(["differentiate", "log.csv", "--value", "y", "--t", "t", "--sigma", "bar", "--n", "64"]) == 0
    V = hs.Volterra(hs.L2(T[0], T[-1], 128, "panels"), codomain=T)
    expected = hs.solve(hs.IntegralEquation(V, Y, sigma=0.008 + T / 1000, smoothness=2, offset=True))
    assert read("log-derivative.csv")["derivative"] == pytest.approx(expected.evaluate(T), abs=1e-4)


@pytest.mark.parametrize(("bar", "message"), [(0, "must be positive"), ("", "no error bar")])
def test_a_bad_error_bar_is_refused(bar, message, capsys):
    write("bad.csv", "t,y,bar", zip(T, Y, [0.01] * 30 + [bar] + [0.01] * 29, strict=True))
    assert main(["differentiate", "bad.csv", "--t", "t", "--value", "y", "--sigma", "bar"]) == 2
    assert message in capsys.readouterr().err


def test_three_exact_samples_give_their_parabola(no_figure):
    write("few.csv", "t,y", [(0, 0), (1, 1), (3, 9)])
    assert main(["differentiate", "few.csv", "--noise", "0"]) == 0
    assert read("few-derivative.csv")["derivative"] == pytest.approx([0, 2, 6], abs=1e-12)


def test_set_says_that_a_factorisation_has_no_parameters(capsys):
    Path("my.toml").write_text(PROBLEM + 'noise = "estimate"')
    assert main(["solve", "my.toml", "--set", "noise=3"]) == 2
    assert "svd has none" in capsys.readouterr().err


def test_a_problem_file_can_hold_x_at_zero_on_the_boundary():
    space = '[space]\nkind = "h1"\nboundary = "dirichlet"'
    Path("my.toml").write_text(PROBLEM.replace("[space]", space).replace("smoothness = 2", "tikhonov = 1e-3"))
    assert hs.solve(hs.read_problem("my.toml")).evaluate(T[[0, -1]]) == pytest.approx([0, 0], abs=1e-12)


def test_the_figure_draws_the_fit_through_a_gap(monkeypatch):
    figures = []
    monkeypatch.setattr("hilbertsplit.report.canvas.save_figure", lambda figure, path: figures.append(figure))
    write("gap.csv", "t,y", [(t, y) for t, y in zip(T, Y, strict=True) if not 0.8 < t < 2.4])
    assert main(["differentiate", "gap.csv", "--n", "96"]) == 0
    t, fit = figures[0].axes[0].lines[-1].get_data()
    assert np.interp(np.pi / 2, t, fit) == pytest.approx(21, abs=0.05)
