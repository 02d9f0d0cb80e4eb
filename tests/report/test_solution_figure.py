"""What the figure of a result shows."""

from pathlib import Path

import numpy as np
import pytest

import hilbertsplit as hs
from hilbertsplit.report.canvas import save_figure

EXAMPLES = Path(__file__).parents[2] / "examples"


def curves(axes):
    return {line.get_label(): line.get_xydata().T for line in axes.lines}


def test_co2_shows_the_data_the_fit_and_the_growth_rate():
    with pytest.warns(hs.DataWarning, match="skipped 59"):
        case = hs.read_problem(EXAMPLES / "co2.toml")
    result = hs.solve(case)
    assert result.converged and result.norm == pytest.approx(46.6, abs=0.05)
    figure = hs.plot(result, case)
    above, middle, below = map(curves, figure.axes)
    year, co2 = np.genfromtxt(EXAMPLES / "mauna-loa-co2.csv", delimiter=",", skip_header=1).T
    (t, data), fit, rate = above["data"], above["fit"][1], middle["solution x"][1]
    assert np.abs(data - np.interp(t, year, co2 - 353.4)).max() < 0.1
    assert np.trapezoid((fit - data) ** 2, t) == pytest.approx(1, rel=0.01)
    assert np.trapezoid(rate, t) == pytest.approx(fit[-1], rel=1e-3)
    assert set(middle["bound"][1].round(9)) == {-25} and len(below["residual"][0]) == result.iterations + 1
    assert "Keeling" in figure.get_suptitle() and figure.axes[1].get_ylabel() == "growth rate (ppm a year)"


def test_a_least_squares_term_shows_its_data():
    case = hs.read_problem(EXAMPLES / "denoising.toml")
    assert curves(hs.plot(hs.solve(case, max_iter=1), case).axes[0])["data"][1].max() > 1.09


def test_a_blow_up_can_be_drawn_and_labels_stay_text(tmp_path):
    H = hs.L2(0, 1, 4)
    case = hs.Case(hs.Inclusion(H, hs.Identity(H)), x0="1e9 + t", labels={"title": r"$\frac{$", "x": "$5 $6"})
    with pytest.warns(hs.HypothesisWarning):
        result = hs.solve(case, hs.ForwardBackward(step=1e308))
    figure = hs.plot(result, case)
    save_figure(figure, tmp_path / "a.svg")  # Matplotlib would refuse the title as mathtext
    assert "diverged" in figure.get_suptitle() and figure.axes[0].get_ylabel() == r"\$5 \$6"


def test_a_failed_drawing_leaves_the_old_file(tmp_path):
    class HalfDrawn:
        def savefig(self, path, dpi):
            path.write_text("half")
            raise KeyboardInterrupt

    (tmp_path / "a.png").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        save_figure(HalfDrawn(), tmp_path / "a.png")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("H", "x", "drawn"),
    [
        (hs.Euclidean((2, 2)), [[1, 2], [3, 4]], [1, 2, 3, 4]),
        (hs.SequenceSpace(), [1, 0, 2], [1, 0, 2]),
        (hs.Product(hs.Euclidean(1), hs.Euclidean(2)), ([1], [2, 3]), [1, 2, 3]),
    ],
)
def test_a_vector_is_drawn_entry_by_entry(H, x, drawn):
    result = hs.solve(hs.Inclusion(H, None), x0=x)
    assert curves(hs.plot(result).axes[0])["solution x"][1].tolist() == drawn


@pytest.mark.parametrize(
    ("name", "titles"),
    [
        ("p-laplacian", ["", ""]),
        ("p-laplacian-periodic", ["u", "u − exact"]),
        ("p-laplacian-2d", ["u", "u − exact"]),
    ],
)
def test_the_p_laplacian_is_drawn_beside_its_error(name, titles):
    case = hs.gallery.get(name, n=5)
    result = hs.solve(case)
    figure = hs.plot(result, case)
    assert [axes.get_title() for axes in figure.axes[:2]] == titles
    assert f"error {result.error:.2g}" in figure.get_suptitle()


def test_a_result_is_not_drawn_with_another_problem():
    with pytest.raises(hs.InputError, match="must live in"):
        hs.plot(hs.solve(hs.gallery.get("sfp")), hs.gallery.get("rotation"))


def test_the_pair_of_a_split_equality_is_called_x_and_y():
    case = hs.gallery.get("split-equality")
    assert [ax.get_ylabel() for ax in hs.plot(hs.solve(case), case).axes[:3]] == ["Tx − Uy", "x(t)", "y(t)"]


def test_a_fit_includes_its_offset_and_the_credible_band_is_shaded():
    t = np.linspace(0, 1, 60)
    y = 20 + t**2 + 0.01 * np.random.default_rng(0).standard_normal(60)
    T = hs.Volterra(hs.L2(0, 1, 16), codomain=t)
    case = hs.IntegralEquation(T, y, noise="estimate", smoothness=1, offset=True)
    fit, solution = hs.plot(result := hs.solve(case), case).axes
    assert np.abs(fit.lines[1].get_ydata() - y).max() < 0.05
    outline = solution.collections[0].get_paths()[0].vertices
    assert np.allclose(np.unique(outline[outline[:, 0] == 1, 1]), hs.credible_band(result, case, 1.0))
