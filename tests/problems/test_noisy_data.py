import pickle
import re
import runpy
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
from scipy.interpolate import CubicSpline, make_smoothing_spline
from scipy.optimize import lsq_linear, nnls

import hilbertsplit as hs

pytestmark = pytest.mark.filterwarnings("error::hilbertsplit.DataWarning")

HANSEN = runpy.run_path(str(Path(__file__).parents[2] / "survey" / "noise.py"))
GRID = np.linspace(0, 2, 41)


def samples(m=60, sigma=0.03, seed=0, f=lambda t: 5 + np.sin(3 * t)):
    rng = np.random.default_rng(seed)
    t = np.concatenate(([0], np.sort(rng.uniform(0, 2, m - 2)), [2]))
    return t, f(t) + sigma * rng.standard_normal(m)


def differentiate(t, y, H=None, **options):
    T = hs.Volterra(H or hs.L2(0, 2, 64, "panels"), codomain=t)
    case = hs.IntegralEquation(T, y, **{"smoothness": 2, "offset": True, **options})
    return hs.solve(case), case


def test_a_slice_of_the_survey_of_hansens_problems():
    survey = HANSEN["survey"]
    ratios, sigmas, converged = np.transpose(survey([100], [7], n=48) + survey([100], [8], lower=0, n=48))
    assert converged.all()
    assert np.median(ratios) <= 1.2 and ratios.max() <= 10
    assert np.abs(sigmas - 1).max() <= 0.25


@pytest.mark.parametrize(
    ("n", "rule", "accuracy"),
    [
        (128, "gauss", 1e-3),
        (128, "chebyshev", 1e-3),
        (256, "panels", 2e-4),
        (300, "midpoint", 1e-3),
        (300, "trapezoid", 2e-3),
        (5000, "panels", 1e-6),
        (None, "chebfun", 1e-10),
    ],
)
def test_smoothness_one_is_scipys_smoothing_spline_on_every_rule(n, rule, accuracy):
    t, y = samples(10)
    spline = make_smoothing_spline(t, y, lam=1e-3)
    result, _ = differentiate(t, y, hs.L2(0, 2, n, rule), tikhonov=1e-3, smoothness=1)
    assert result.converged
    assert result.evaluate(GRID) == pytest.approx(spline.derivative()(GRID), abs=accuracy)
    assert result.details["offset"] == pytest.approx(spline(0), abs=accuracy)


def test_error_bars_are_the_splines_weights_and_no_noise_interpolates():
    t, y = samples(20)
    H, bars = hs.L2(0, 2, None, "panels", breakpoints=t), np.linspace(0.5, 2, 20)
    weighted, _ = differentiate(t, y, H, tikhonov=1e-3, smoothness=1, sigma=bars)
    spline = make_smoothing_spline(t, y, w=bars**-2, lam=1e-3)
    assert weighted.evaluate(GRID) == pytest.approx(spline.derivative()(GRID), abs=1e-9)
    exact, _ = differentiate(t, y, H, noise=0, smoothness=1)
    assert exact.converged
    assert exact.evaluate(GRID) == pytest.approx(CubicSpline(t, y, bc_type="natural")(GRID, 1), abs=1e-6)


@pytest.mark.parametrize("rule", ["gauss", "chebfun"])
def test_data_that_are_a_function_meet_a_closed_form(rule):
    # x − λx″ = cos(πt), with x′ = 0 at the ends.
    H = hs.L2(0, 1, 24, rule)
    case = hs.IntegralEquation(hs.Identity(H), "cos(pi t)", tikhonov=0.1, smoothness=1)
    result = hs.solve(case, exact=lambda t: np.cos(np.pi * t) / (1 + 0.1 * np.pi**2))
    assert result.converged and result.error < 1e-10


@pytest.mark.parametrize("smoothness", [0, 1, 2])
@pytest.mark.parametrize("choice", [{"noise": 0.4}, {"tikhonov": 0.5}])
def test_bounds_with_an_offset_agree_with_cvxpy(smoothness, choice):
    rng = np.random.default_rng(1)
    M = rng.standard_normal((14, 20))
    y = M @ np.clip(np.sin(np.arange(20) / 3), 0, 0.8) + 7 + 0.1 * rng.standard_normal(14)
    options = {"smoothness": smoothness, "offset": True, "lower": 0, "upper": 0.8, **choice}
    result = hs.solve(hs.IntegralEquation(hs.Matrix(None, M), y, **options))
    x, c = cp.Variable(20), cp.Variable()
    misfit, penalty = M @ x + c - y, cp.sum_squares(cp.diff(x, smoothness) if smoothness else x)
    limits = [x >= 0, x <= 0.8] + [cp.norm(misfit) <= 0.4] * ("noise" in choice)
    objective = penalty if "noise" in choice else cp.sum_squares(misfit) + 0.5 * penalty
    cp.Problem(cp.Minimize(objective), limits).solve(cp.CLARABEL)
    assert result.converged
    assert 0 <= result.x.min() < 1e-12
    assert result.x == pytest.approx(x.value, abs=2e-4)
    assert result.details["offset"] == pytest.approx(c.value, abs=2e-4)


def test_a_smooth_derivative_beats_the_spline_and_its_band_covers_the_truth():
    ratios, coverages, truth = [], [], -3 * np.sin(3 * GRID)
    for seed in range(4):
        t, y = samples(100, seed=seed, f=lambda t: np.cos(3 * t))
        result, case = differentiate(t, y, noise="estimate")
        peer = make_smoothing_spline(t, y).derivative()(GRID)
        lower, upper = hs.credible_band(result, case, GRID)
        ratios.append(np.linalg.norm(result.evaluate(GRID) - truth) / np.linalg.norm(peer - truth))
        coverages.append(np.mean((lower <= truth) & (truth <= upper)))
        assert result.details["sigma"] == pytest.approx(0.03, rel=0.25)
    assert np.median(ratios) < 0.9
    assert np.mean(coverages) >= 0.9


@pytest.mark.parametrize("rule", ["panels", "chebfun"])
@pytest.mark.parametrize("smoothness", [1, 2])
def test_the_band_is_that_of_kriging_with_an_integrated_wiener_process(rule, smoothness):
    # The samples leave a wide gap, in which much of the variance comes from parts of x that T cannot see.
    t, y = samples(14)
    t, y = (np.delete(each, range(5, 9)) for each in (t, y))
    at, weight, k = np.array([0, t[4:6].mean(), 2]), 1e-3, smoothness
    H = hs.L2(0, 2, 400, rule, breakpoints=[*t, at[1]])
    result, case = differentiate(t, y, H, tikhonov=weight, smoothness=k)
    s = (np.arange(40_000) + 0.5) / 20_000
    data_rows = np.maximum(t[:, None] - s, 0) ** k / k
    x_rows = (at[:, None] > s) * (at[:, None] - s) ** (k - 1)
    scale, powers = 1 / (20_000 * weight), np.arange(k + 1)
    trend = t[:, None] ** powers
    system = np.block(
        [[scale * data_rows @ data_rows.T + np.eye(10), trend], [trend.T, np.zeros((k + 1,) * 2)]]
    )
    right = np.vstack([scale * data_rows @ x_rows.T, (powers * at[:, None] ** np.maximum(powers - 1, 0)).T])
    variance = scale * (x_rows**2).sum(1) - (right * np.linalg.solve(system, right)).sum(0)
    sigma_squared = y @ np.linalg.solve(system, np.append(y, np.zeros(k + 1)))[:10] / (10 - k - 1)
    lower, upper = hs.credible_band(result, case, at, level=0.6826895)
    assert (upper - lower) / 2 == pytest.approx(np.sqrt(sigma_squared * variance), rel=0.01)


def test_the_band_is_refused_where_it_means_nothing():
    t, y = samples()
    result, case = differentiate(t, y, noise="estimate", lower=-10)
    assert hs.credible_band(result, case, 1.0)[0] < result.evaluate(1.0)
    function = hs.IntegralEquation(hs.Volterra(hs.L2(0, 2, 16)), "t^2", tikhonov=1, smoothness=1)
    for arguments, message in [
        ((*differentiate(t, y, noise="estimate", smoothness=0), 1), "smoothness=1 or 2"),
        ((*differentiate(t, y, noise="estimate", lower=-2.9), 1), "touches its bounds"),
        ((hs.solve(function), function, 1), "separate samples"),
        ((differentiate(t, 2 * y, noise="estimate")[0], case, 1), "not the solution"),
        ((result, case, 1, 95), "between 0 and 1"),
        ((case, result, 1), "takes the result"),
        ((result, case, 3), "outside"),
    ]:
        with pytest.raises(hs.InputError, match=message):
            hs.credible_band(*arguments)


@pytest.mark.parametrize("smoothness", [0, 1, 2])
@pytest.mark.parametrize(("length", "size"), [(1e-6, 1e9), (1e7, 1e-12)])
def test_units_and_the_order_of_the_samples_change_nothing(smoothness, length, size):
    t, y = samples()
    order = np.random.default_rng(0).permutation(60)
    plain, _ = differentiate(t, y, noise="estimate", smoothness=smoothness)
    H = hs.L2(0, 2 * length, 64, "panels")
    other, _ = differentiate(length * t[order], size * y[order], H, noise="estimate", smoothness=smoothness)
    assert other.converged
    assert other.x * length / size == pytest.approx(plain.x, abs=1e-8)


@pytest.mark.parametrize(
    ("f", "slope", "accuracy"),
    [
        (lambda t: 353.4 + 0 * t, 0, 0),
        (lambda t: 0 * t, 0, 0),
        (lambda t: 2 - t, -1, 1e-12),
        (np.exp, np.exp, 1e-4),
    ],
)
def test_constant_and_exact_data_get_their_derivative(f, slope, accuracy):
    result, _ = differentiate(*samples(sigma=0, f=f), noise="estimate")
    assert result.converged
    assert result.space.distance(result.x, slope) <= accuracy
    assert result.details["sigma"] < 1e-6


def test_error_bars_alone_ask_for_an_estimate_and_outweigh_bad_samples():
    bars = np.where(np.arange(120) % 2, 0.01, 1.0)
    t, y = samples(120, bars)
    weighted, _ = differentiate(t, y, sigma=bars)
    plain, _ = differentiate(t, y, noise="estimate")
    assert weighted.details["sigma_factor"] == pytest.approx(1, abs=0.2)
    assert 5 * weighted.space.distance(weighted.x, "3cos(3t)") < plain.space.distance(plain.x, "3cos(3t)")


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (samples(20), {"noise": "estimate"}, "only 20 samples"),
        (samples(), {"sigma": 0.003}, "scatter 1.? times as much"),
        (samples(), {"noise": "estimate", "lower": 0}, "within the bounds the misfit"),
        (samples(), {"noise": 0.14, "smoothness": 1}, "well below.*estimate"),
        (samples(1500, f=lambda t: np.sin(400 * t)), {"noise": "estimate"}, "mesh is too coarse"),
        (samples(200, np.repeat([0.01, 0.3], [130, 70])), {"noise": "estimate"}, "far larger than the rest"),
        (samples(f=lambda t: np.sin(t) + (t == t[30])), {"noise": "estimate"}, "remove outliers"),
    ],
)
def test_a_doubt_is_a_warning_and_is_in_the_message(data, options, message):
    with pytest.warns(hs.DataWarning, match=message) as caught:
        result, _ = differentiate(*data, **options)
    assert str(caught[0].message) in result.message


@pytest.mark.parametrize("options", [{"noise": 1e-3}, {"noise": 0.3, "lower": 0}])
def test_a_noise_that_nothing_fits_is_infeasible_with_smoothness_too(options):
    result, _ = differentiate(*samples(200), **options)
    assert result.status == "infeasible"
    assert f"best misfit found is {result.details['misfit']:.4g}" in result.message


def test_refine_estimates_again_on_each_mesh_and_a_saved_result_keeps_its_band(tmp_path):
    result, case = differentiate(*samples(), noise="estimate")
    coarse, fine = hs.refine(case, n=[16, 64]).levels
    assert fine.status == "converged" and fine.error < coarse.error / 30
    assert fine.x == pytest.approx(result.x) and len(coarse.x) == 16
    hs.save(result, tmp_path / "saved.npz")
    loaded, copy = hs.load(tmp_path / "saved.npz"), pickle.loads(pickle.dumps(case))
    assert loaded.details == result.details
    assert hs.credible_band(loaded, copy, 1.0) == hs.credible_band(result, case, 1.0)


@pytest.mark.parametrize(
    ("m", "options", "message"),
    [
        (3, {"noise": "estimate"}, "at least 7 samples, and the data have 3; give noise"),
        (2, {"tikhonov": 1}, "do not determine"),
        (60, {"noise": "guess"}, 'number or "estimate"'),
        (60, {"sigma": 0}, "sigma is 0, and"),
        (60, {"sigma": np.append(np.ones(59), -1)}, "-1 at index 59"),
        (60, {"sigma": [1, 2]}, "shape"),
        (60, {"noise": 1, "smoothness": 3}, "limit of 2"),
        (60, {"noise": 1, "offset": 5.0}, "True or False"),
        (60, {"noise": 1, "lower": 0, "H": hs.L2(0, 2, 5000, "panels")}, "fixed rule"),
        (600, {"noise": 1, "H": hs.L2(0, 2, 5000, "panels")}, "n up to 4,096"),
        (257, {"noise": 1, "H": hs.L2(0, 2, rule="chebfun")}, "257 samples.*fixed rule"),
        (100_001, {"noise": "estimate", "H": hs.L2(0, 2, 2)}, "limit of 100,000"),
    ],
)
def test_bad_input_names_the_cause(m, options, message):
    with pytest.raises(hs.InputError, match=message):
        differentiate(*samples(m), **options)


def test_an_estimate_needs_samples_and_an_offset_must_differ_from_a_constant_x():
    H = hs.L2(0, 1, 16)
    with pytest.raises(hs.UnsupportedError, match="codomain=points"):
        hs.IntegralEquation(hs.Volterra(H), "t", noise="estimate")
    with pytest.raises(hs.InputError, match="tell it from the offset"):
        hs.IntegralEquation(hs.Identity(H), "t", tikhonov=1, smoothness=1, offset=True)


def blurred(noise, lower=None, sigma=1e-3, n=48, **options):
    """`noise` is a multiple of the norm of the errors."""
    T = hs.Fredholm(
        hs.L2(0, 1, n, "gauss" if n == 48 else "panels"), "exp(-10(t-s)^2)", np.linspace(0, 1, 80)
    )
    errors = sigma * np.random.default_rng(0).standard_normal(80)
    data = T("sin(pi t)^2") + errors
    return hs.IntegralEquation(T, data, noise=noise * np.linalg.norm(errors), lower=lower, **options)


@pytest.mark.parametrize("lower", [None, 0])
def test_a_standard_deviation_given_as_the_noise_ends_promptly_with_the_best_misfit(lower):
    case = blurred(80**-0.5, lower)
    result, T, data = hs.solve(case), case.problem.T, case.problem.Q.centre
    matrix = np.array([T(unit) for unit in np.eye(48)]).T
    best = np.linalg.lstsq(matrix, data, rcond=1e-12)[0] if lower is None else nnls(matrix, data)[0]
    stated = float(re.search(r"best misfit found is ([^;]+);", result.message)[1])
    assert result.status == "infeasible" and result.iterations < 400
    assert stated == pytest.approx(np.linalg.norm(matrix @ best - data), rel=0.02)
    assert "not their standard deviation" in result.message


@pytest.mark.parametrize("options", [{}, {"smoothness": 2}, {"n": 5000}])
def test_an_answer_that_hangs_on_the_noise_says_so_and_a_sound_one_does_not(options):
    sound = hs.solve(blurred(1.0, **options))
    assert sound.converged and "noise" not in sound.message
    with pytest.warns(hs.DataWarning, match='sensitive to.*noise="estimate"'):
        spoilt = hs.solve(blurred(0.93, **options))
    assert spoilt.norm > 2 * sound.norm and "sensitive to" in spoilt.message


def test_a_noise_far_too_small_is_noticed_where_any_data_can_be_fitted():
    t = np.linspace(0.02, 1, 50)
    y = np.sin(t) + 0.01 * np.random.default_rng(0).standard_normal(50)
    with pytest.warns(hs.DataWarning, match="well below"):
        hs.solve(hs.IntegralEquation(hs.Volterra(hs.L2(0, 1, 128, "panels"), codomain=t), y, noise=0.01))


def test_a_row_in_tiny_units_is_not_taken_for_one_that_nothing_fits():
    case = hs.IntegralEquation(hs.Matrix(None, np.diag([1, 1e-7, 1e-15])), [1, 1, 1], noise=0.1)
    assert hs.solve(case, max_iter=400).status != "infeasible"


def test_a_named_method_is_refused_where_it_would_have_nothing_to_do():
    with pytest.raises(hs.UnsupportedError, match="leave the method out"):
        hs.solve(differentiate(*samples(), noise="estimate")[1], "tseng")


@pytest.mark.parametrize("lower", [None, -2.5])
def test_the_status_rests_on_the_conditions_of_optimality(lower, monkeypatch):
    sound, case = differentiate(*samples(), tikhonov=1e-4, lower=lower)
    svd, fit = np.linalg.svd, case.problem
    monkeypatch.setattr(np.linalg, "svd", lambda R: (svd(R)[0], 1.0001 * svd(R)[1], svd(R)[2]))
    spoilt = hs.solve(
        hs.IntegralEquation(fit.T, fit.data, tikhonov=1e-4, lower=lower, smoothness=2, offset=True)
    )
    error = sound.space.norm(spoilt.x - sound.x)
    assert sound.converged and not spoilt.converged
    assert error < spoilt.distance < 20 * error


def test_rounded_values_and_repeated_rows_are_not_taken_for_exact_ones():
    t, y = samples(200, sigma=0, f=lambda t: np.round(4 * np.sin(t)))
    with pytest.warns(hs.DataWarning, match="equal their neighbour") as caught:
        differentiate(t, y, hs.L2(0, 2, 256, "panels"), noise="estimate")
    advised = float(re.search(r"give noise=([\d.]+)", str(caught[0].message))[1])
    assert advised == pytest.approx(np.linalg.norm(y - 4 * np.sin(t)), rel=0.2)
    with pytest.warns(hs.DataWarning, match="repeated rows"):
        differentiate(*np.repeat(samples(30), 2, axis=1), noise="estimate")
    t, y = samples(200, sigma=0.4, f=lambda t: 4 * np.sin(t))
    assert "neighbour" not in differentiate(t, y.round(), noise="estimate")[0].message


def test_the_band_of_exact_data_is_wider_than_rounding():
    lower, upper = hs.credible_band(
        *differentiate(*samples(sigma=0, f=lambda t: 2 * t), noise="estimate"), GRID
    )
    assert (lower < 2).all() and (upper > 2).all() and (upper - lower).max() < 1e-7


@pytest.mark.parametrize("name", ["heat", "deriv2"])
@pytest.mark.parametrize("smoothness", [0, 1])
def test_exact_data_that_contradict_a_bound_give_the_best_misfit(name, smoothness):
    H, matrix, x = HANSEN["discretised"](name, 60, 128)
    T, upper = hs.Matrix(H, matrix, hs.Euclidean(60)), 0.8 * x.max()
    result = hs.solve(
        hs.IntegralEquation(T, T(x), noise=0, sigma=1, lower=0, upper=upper, smoothness=smoothness)
    )
    best = lsq_linear(matrix, T(x), (0, upper), "bvls", tol=1e-14)
    assert result.status == "infeasible"
    assert result.details["misfit"] == pytest.approx(np.linalg.norm(best.fun), rel=1e-3)


@pytest.mark.parametrize("options", [{"noise": 0.3}, {"tikhonov": 0.1}, {"sigma": np.full(64, 0.03)}])
def test_refine_takes_as_many_samples_as_unknowns(options):
    t, y = samples(64, f=np.sin)

    def build(n):
        return hs.IntegralEquation(hs.Volterra(hs.L2(0, 2, n, "panels"), codomain=t), y, **options)

    coarse, _ = hs.refine(build(64), n=[16, 32]).levels
    assert coarse.x == pytest.approx(hs.solve(build(16)).x, abs=1e-6)


def test_the_advice_for_samples_of_the_second_kind_works():
    H, t = hs.L2(0, 1, 32, "panels"), np.linspace(0.01, 0.99, 60)
    y = 1 + 0.01 * np.random.default_rng(0).standard_normal(60)
    for T, data in (hs.Volterra(H), 1), (hs.Volterra(H, codomain=t), y):
        with pytest.raises(hs.InputError, match="pose the first kind with Sampling"):
            hs.IntegralEquation(T, data, kind="second", noise="estimate")
    T = hs.Sampling(H, t, width=0.01) @ (hs.Identity(H) + hs.Volterra(H))
    assert H.distance(hs.solve(hs.IntegralEquation(T, y, noise="estimate", smoothness=2)).x, "exp(-t)") < 0.01


def test_the_fredholm_alternative_is_not_blamed_on_the_noise():
    result = hs.solve(hs.IntegralEquation(hs.Fredholm(hs.L2(0, 1, 8), -1.0), "t", kind="second"))
    assert result.status == "infeasible"
    assert "best misfit found is 0.5; they lie outside the range of T, or of a singular" in result.message
