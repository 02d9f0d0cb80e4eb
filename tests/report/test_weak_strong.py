import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import hilbertsplit as hs
from hilbertsplit.report.demonstration.figure import plot_demonstration
from hilbertsplit.studies.weak_strong import spike

CASE = hs.gallery.get("shift")


def run(tests):
    return hs.solve(CASE, hs.Halpern(step=1.0), max_iter=5, record=hs.pairings(CASE.problem.space, 0, tests))


def test_both_kinds_of_convergence_are_drawn_under_literal_labels():
    figure = hs.plot_weak_strong(run({r"_$\bad$": [-1.0], "e₃": [0, 0, 0, 1]}))
    figure.draw_without_rendering()
    strong, weak = figure.axes
    n = np.arange(1, 7)
    assert_allclose([line.get_ydata() for line in strong.lines], [n**-0.5])
    assert_allclose([line.get_ydata() for line in weak.lines], [1 / n, (n > 3) / n], atol=1e-15)
    assert weak.get_ylim()[0] < 0, "the exact zeros must show"
    assert len(weak.get_legend().get_texts()) == 2
    for axes in figure.axes:
        assert axes.get_xlabel() and axes.get_ylabel()
        assert not axes.get_legend().get_window_extent().overlaps(axes.get_window_extent())


def test_it_says_what_is_missing():
    with pytest.raises(hs.InputError, match="record=pairings"):
        hs.plot_weak_strong(hs.solve(CASE, max_iter=1))
    with pytest.raises(hs.InputError, match="did you mean 'first'"):
        hs.plot_weak_strong(run({"first": [1.0]}), ["frist"])


def test_the_drawn_bump_keeps_its_area_and_moves_a_decade_for_ten_times_the_steps():
    proximal, halpern = plot_demonstration(spike.demonstrate(100)).axes[:2]
    (t, tenth), (_, last) = (line.get_data() for line in proximal.lines[-2:])
    assert [np.trapezoid(bump, np.log(t)) for bump in (tenth, last)] == pytest.approx(
        [0.289, 0.277], rel=0.03
    )
    assert t[tenth.argmax()] / t[last.argmax()] == pytest.approx(10, rel=0.2)
    assert halpern.lines[-1].get_ydata().max() < last.max() / 10
    assert halpern.get_ylim() == proximal.get_ylim()


def test_a_run_keeps_its_colour_and_a_test_function_its_dashes():
    tests = {"a": [1.0], "b": [0, 1.0], "c": [1.0, 1.0]}
    strong, weak = hs.plot_weak_strong({"one": run(tests), "two": run(tests)}).axes
    one, two = (line.get_color() for line in strong.lines)
    assert one != two and [line.get_color() for line in weak.lines] == [one] * 3 + [two] * 3
    dashes = [line.get_linestyle() for line in weak.lines]
    assert dashes[:3] == dashes[3:] and len(set(dashes)) == 3


def test_a_plain_list_of_vectors_is_counted_from_one():
    H, n = hs.Fourier(), np.arange(1, 31)
    strong, weak = hs.plot_weak_strong([H.sin(k) for k in n], {"t": "t"}).axes
    assert_allclose(strong.lines[0].get_data(), [n, np.full(30, np.sqrt(np.pi))])
    assert_allclose(weak.lines[0].get_data(), [n, 2 * np.pi / n])


def test_numbered_formulas_are_measured_in_the_space_of_the_pairings():
    H = hs.L2(0, 1, 1000, "midpoint")
    spikes = {n: f"1 + sqrt({n})*(t < 1/{n})" for n in (100, 4, 25)}
    own = Figure()
    assert hs.plot_weak_strong({"spikes": spikes}, hs.pairings(H, 1, {"1": 1}), figure=own) is own
    assert_allclose(own.axes[0].lines[0].get_data(), [[4, 25, 100], [1, 1, 1]])
    assert_allclose(own.axes[1].lines[0].get_ydata(), [1 / 2, 1 / 5, 1 / 10])


def test_kept_iterates_take_new_test_functions_but_no_guessed_limit():
    H = CASE.problem.space
    record = hs.pairings(H, [1.0], {"e₀": [1.0]})
    result = hs.solve(CASE, hs.Halpern(1.0), max_iter=3, record=record, keep_iterates=True)
    weak = hs.plot_weak_strong(result, hs.pairings(H, 0, {"e₀": [1.0]})).axes[1]
    assert_allclose(weak.lines[0].get_ydata(), 1 / np.arange(1, 5))
    recorded = hs.plot_weak_strong(result, {"e₀": [1.0]}).axes[1]
    assert_allclose(recorded.lines[0].get_ydata(), 1 - 1 / np.arange(1, 5))
    with pytest.raises(hs.InputError, match="limit is not 0"):
        hs.plot_weak_strong(result, {"e₁": [0, 1.0]})


@pytest.mark.parametrize(
    ("runs", "tests", "message"),
    [
        ([np.ones(3)], {"a": 1}, "do not name their space"),
        ([hs.Fourier().sin(1)], None, "needs test functions"),
        ([], {"a": 1}, "empty"),
        ([np.ones(3), np.ones(2)], hs.pairings(hs.Euclidean(3), 0, {}), "vector 2"),
        ("sin(n*t)", {"a": 1}, "list of vectors"),
    ],
)
def test_vectors_that_cannot_be_measured_are_refused(runs, tests, message):
    with pytest.raises(hs.InputError, match=message):
        hs.plot_weak_strong(runs, tests)


def test_rounding_is_drawn_as_zero_but_a_blow_up_hides_no_other_sequence():
    H = hs.Fourier()
    runs = {"waves": [H.sin(n) for n in (1, 2, 3)], "wild": [1e15**n * H.sin(1) for n in (0, 1, 2)]}
    strong, weak = hs.plot_weak_strong(runs, {"indicator": "t < pi"}).axes
    assert_allclose([line.get_ydata() for line in weak.lines], [[2, 0, 2 / 3], [2, 2e15, 2e30]])
    assert strong.get_yscale() == "log" and strong.get_ylim()[0] < 1


def test_a_pairing_that_is_never_more_than_rounding_is_drawn_as_zero():
    H, n = hs.L2(0, 1, 64), np.arange(1, 6)
    squares = [f"sin({k} pi t)^2" for k in n]
    weak = hs.plot_weak_strong(squares, hs.pairings(H, 0.5, {"1": 1, "t²": "t^2"})).axes[1]
    assert_allclose([line.get_ydata() for line in weak.lines], [0 * n, (2 * np.pi * n) ** -2.0])
