"""`plot` on R², and on spaces of other libraries' vectors."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import hilbertsplit as hs

H = hs.Euclidean(2)


def drawn(problem, method=None, x0=(-2, 3)):
    result = hs.solve(problem, method, x0=x0, max_iter=20, keep_iterates=True)
    axes = hs.plot(result, problem).axes[0]
    return result, axes, {patch.get_label(): patch.get_xy() for patch in axes.patches}


def area(corners):
    x, y = corners.T
    return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2


@pytest.mark.parametrize("unit", [1, 1e-6])
def test_split_feasibility_shows_c_the_preimage_of_q_and_the_path(unit):
    T = unit * np.array([[1, 0.5], [0, 2]])
    problem = hs.SplitFeasibility(T, hs.Ball(H, 0, 1), hs.Box(H, [unit, 0], [3 * unit, unit]))
    result, axes, sets = drawn(problem, "cq")
    assert_allclose(axes.lines[0].get_xydata(), result.history.iterates)
    assert_allclose(np.hypot(*sets["C"].T), 1, atol=1e-3)
    assert [area(sets["C"]), area(sets["Tx ∈ Q"])] == pytest.approx([np.pi, 1], rel=5e-3)


def test_lines_and_points_are_not_lost():
    _, axes, sets = drawn(hs.FixedPoint(H, [hs.Hyperplane(H, [1, -2], 0), hs.Ball(H, [2, 1], 0)]))
    line, point = sets.values()
    assert_allclose(line @ [1, -2], 0, atol=2e-3)
    assert not any(axes.viewLim.contains(*corner) for corner in line), "both ends must lie beyond the view"
    assert np.ptp(line[:, 0]) > 4
    assert_allclose(point - [2, 1], 0, atol=1e-3)


def test_a_weighted_ball_is_an_ellipse_and_an_intersection_shows_its_members():
    G = hs.Euclidean(2, weights=[1, 4])
    C = hs.Intersection(hs.Ball(G, 0, 1), hs.Box(G, 0, 2))
    _, _, sets = drawn(hs.VariationalInequality(G, hs.Identity(G), C), "extragradient")
    assert list(map(area, sets.values())) == pytest.approx([np.pi / 2, 4], rel=5e-3)


def test_a_map_that_is_no_projection_has_no_set():
    assert not drawn(hs.FixedPoint(H, 0.999 * np.eye(2)))[2]


@pytest.mark.parametrize(
    ("problem", "count"),
    [
        (hs.Composite(H, hs.Identity(H), hs.Box(H, 0), hs.Ball(H, [2, 2], 1)), 2),
        (hs.CommonSolution(hs.Inclusion(H, None, hs.Box(H, 0)), hs.Ball(H, 0, 1)), 2),
        (hs.SplitInclusion(np.eye(2), hs.Box(H, 0), hs.Ball(H, 0, 1)), 2),
    ],
)
def test_other_problems_show_their_sets(problem, count):
    assert len(drawn(problem)[2]) == count


def test_a_fit_of_two_coefficients_keeps_its_data_above_the_path():
    problem = hs.Lasso(np.vander([0.0, 1, 2], 2), [1, 2, 3], 0.1)
    fit, plane, _ = hs.plot(hs.solve(problem, "fista", max_iter=5, keep_iterates=True), problem).axes
    assert fit.lines[0].get_label() == "data" and len(plane.lines[0].get_xydata()) == 6


def test_it_draws_into_a_subfigure_and_says_how_to_keep_the_path():
    left, right = Figure().subfigures(1, 2)
    assert hs.plot(hs.solve(hs.gallery.get("rotation"), max_iter=1), figure=right) is right
    assert not left.axes and "keep_iterates=True" in right.axes[0].get_title()


def test_odl_elements_are_drawn():
    odl = pytest.importorskip("odl")
    X = odl.rn(3)

    class Elements(hs.Space):
        def element(self, data, name="the vector"):
            return data * X.one() if np.isscalar(data) else X.element(data).copy()

        def inner(self, x, y):
            return float(x.inner(y))

        def random(self, rng):
            return X.element(rng.standard_normal(3))

    G = Elements()
    problem = hs.Inclusion(G, hs.Identity(G), hs.Ball(G, [3, 0, 4], 1))
    axes = hs.plot(hs.solve(problem), problem).axes[0]
    assert_allclose(axes.lines[0].get_ydata(), [2.4, 0, 3.2], atol=1e-7)
