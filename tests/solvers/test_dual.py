import math
import warnings

import mpmath
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

import hilbertsplit as hs


def test_the_gallery_solution_is_the_closed_form():
    with mpmath.workdps(40):

        def image(k, t):
            p = k**2 / (k**2 + 1)
            return p * mpmath.sin(t) + (0.5 - p * mpmath.sin(1)) * mpmath.sinh(k * t) / mpmath.sinh(k)

        def misfit(k):
            return mpmath.quad(lambda t: (image(k, t) - mpmath.sin(t)) ** 2, [0, 1]) - mpmath.mpf(1) / 100

        k = mpmath.findroot(misfit, 6.4)
        expected = [float(mpmath.diff(lambda s: image(k, s), t)) for t in (0, 0.5, 1)]
    np.testing.assert_allclose(
        hs.gallery.get("sfp-active").exact(np.array([0, 0.5, 1])), expected, rtol=1e-14
    )


@pytest.mark.parametrize("newton", [True, False])
@pytest.mark.parametrize(
    ("rule", "n"), [("gauss", 32), ("chebyshev", 32), ("panels", 256), ("chebfun", None)]
)
def test_sfp_active_to_ten_digits(rule, n, newton):
    result = hs.solve(hs.gallery.get("sfp-active", rule=rule, n=n), None if newton else hs.Dual(newton=False))
    assert result.converged
    assert result.error < 1e-10
    assert result.norm == pytest.approx(0.78227015380944874, abs=1e-10)


@pytest.mark.parametrize("rule", ["gauss", "chebyshev", "panels", "chebfun"])
def test_another_interval_with_an_anchor(rule):
    # With anchor u = t, y = Tx solves y″ − 1 = k²(y − sin), y(0) = 0, y(2π) = −1.
    end = 2 * math.pi

    def solution(k):
        p = k**2 / (k**2 + 1)
        a, b = np.linalg.solve([[1, math.exp(-k * end)], [math.exp(-k * end), 1]], [k**-2, k**-2 - 1])
        return (
            lambda t: p * np.sin(t) - k**-2 + a * np.exp(-k * t) + b * np.exp(k * (t - end)),
            lambda t: p * np.cos(t) - a * k * np.exp(-k * t) + b * k * np.exp(k * (t - end)),
        )

    k = brentq(
        lambda k: quad(lambda t: (solution(k)[0](t) - np.sin(t)) ** 2, 0, end)[0] - 0.49, 1, 9, xtol=1e-15
    )
    H = hs.L2(0, end, 512 if rule == "panels" else 48, rule)
    problem = hs.SplitFeasibility(hs.Volterra(H), hs.HalfSpace(H, 1, -1), hs.Ball(H, np.sin, 0.7))
    result = hs.solve(problem, nearest=lambda t: t, exact=solution(k)[1])
    assert result.converged
    assert result.error < 1e-10


@pytest.mark.parametrize("seed", range(8))
def test_agrees_with_cvxpy_in_weighted_spaces(seed):
    import cvxpy as cp

    rng = np.random.default_rng(seed)
    w, v, M = rng.uniform(0.2, 3, 12), rng.uniform(0.2, 3, 7), rng.standard_normal((7, 12))
    H, G, u, b = (
        hs.Euclidean(12, w),
        hs.Euclidean(7, v),
        2 * rng.standard_normal(12),
        M @ rng.uniform(-0.5, 0.5, 12),
    )
    x = cp.Variable(12)
    box, ball = (hs.Box(H, -1, 1), cp.abs(x) <= 1), (hs.Ball(H, 0, 3), cp.norm(cp.multiply(w**0.5, x)) <= 3)
    C = [[box], [ball], [(hs.Projection(H, lambda z: z.clip(-1, 1)), box[1])], [box, ball]][seed // 2]
    radius = 0.3 * (seed != 0)
    Q, fit = hs.Ball(G, b, radius), cp.norm(cp.multiply(v**0.5, M @ x - b)) <= radius
    if seed % 2:
        Q, fit = hs.Box(G, b - 0.2, b + 0.2), cp.abs(M @ x - b) <= 0.2
    peer = cp.Problem(cp.Minimize(w @ (x - u) ** 2), [fit, *(constraint for _, constraint in C)])
    with warnings.catch_warnings(action="ignore"):
        peer.solve(cp.CLARABEL, tol_gap_abs=1e-12, tol_gap_rel=1e-12, tol_feas=1e-12)
    result = hs.solve(hs.SplitFeasibility(hs.Matrix(H, M, G), [S for S, _ in C], Q), nearest=u)
    assert result.converged
    np.testing.assert_allclose(result.x, x.value, atol=5e-6)


@pytest.mark.parametrize("radius", [0.0, 1e-12])
def test_a_nearly_invisible_component_is_not_missed(radius):
    H = hs.Euclidean(2)
    problem = hs.SplitFeasibility(hs.Matrix(H, np.diag([1, 1e-6])), None, hs.Ball(H, [1, 1e-11], radius))
    result = hs.solve(problem, nearest=0, tol=1e-8)
    assert result.converged
    np.testing.assert_allclose(result.x, [1, 1e-5 - 1e6 * radius], atol=1e-7)


@pytest.mark.parametrize("newton", [True, False])
def test_exact_data_of_a_singular_kernel_do_not_pass_for_convergence(newton):
    # The data fix the solution, but most of it lies below their rounding.
    result = hs.solve(
        hs.gallery.get("shaw", noise=0).problem, hs.Dual(newton=newton), nearest=0, max_iter=300
    )
    assert result.status == "max-iterations"


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_a_change_of_units_changes_nothing(unit):
    H = hs.L2(0, 1, 32)
    C, Q = hs.HalfSpace(H, 1, unit / 2), hs.Ball(H, lambda t: 1e3 * unit * np.sin(t), 100 * unit)
    result, plain = (
        hs.solve(hs.SplitFeasibility(1e3 * hs.Volterra(H), C, Q), nearest=0),
        hs.solve(hs.gallery.get("sfp-active")),
    )
    assert (result.status, result.iterations) == ("converged", plain.iterations)
    np.testing.assert_allclose(result.x / unit, plain.x, atol=1e-11)


def infeasible_problems():
    H, R2, R3 = hs.L2(0, 1, 32), hs.Euclidean(2), hs.Euclidean(3)
    T, flat = hs.Volterra(H), hs.Matrix(R2, [[1, 2], [3, 1], [0, 0]])
    # With x ≤ 1, Tx is at most t, which is 1/√3 from 2t.
    yield hs.SplitFeasibility(T, hs.Box(H, -1, 1), hs.Ball(H, lambda t: 2 * t, 0.1)), 3**-0.5 - 0.1
    yield hs.SplitFeasibility(T, hs.Box(H, None, 1), hs.Ball(H, lambda t: 2 * t, 0.1)), 3**-0.5 - 0.1
    # ⟨1, Tx⟩ = ⟨1 − t, x⟩ is at most 1/√3 on the unit ball.
    yield hs.SplitFeasibility(T, hs.Ball(H, 0, 1), hs.HalfSpace(H, -1, -1)), 1 - 3**-0.5
    yield hs.SplitFeasibility(flat, None, hs.Ball(R3, [1, 2, 3], 1)), 2
    yield hs.SplitFeasibility(flat, None, hs.Box(R3, 1, 2)), 1
    yield hs.SplitFeasibility(hs.Identity(R2), hs.HalfSpace(R2, [3, 4], 0), hs.Ball(R2, [3, 4], 4.999)), 1e-3
    yield hs.SplitFeasibility(hs.Matrix(R2, np.zeros((2, 2))), None, hs.Ball(R2, [3, 4], 1)), 4


@pytest.mark.parametrize("method", ["dual", "cq", "tseng"])
@pytest.mark.parametrize("index", range(7))
def test_no_feasible_point_ends_infeasible_with_the_gap(index, method):
    problem, gap = list(infeasible_problems())[index]
    result = hs.solve(problem, method)
    assert result.status == "infeasible"
    assert result.details["gap"] == pytest.approx(gap, rel=2e-3)
    assert "gap" in result.message


def test_a_gap_that_is_slow_to_find_is_still_proved():
    # |x| ≤ 1 allows a triangle wave of height π/80 at best, and that lies about 0.05 from the data.
    H = hs.L2(0, 2 * math.pi, 2048, "panels")
    data = H.element(lambda t: 0.06 * np.sin(40 * t))
    triangle = H.element(lambda t: np.arcsin(np.sin(40 * t)) / 40)
    result = hs.solve(hs.SplitFeasibility(hs.Volterra(H), hs.Box(H, -1, 1), hs.Ball(H, data, 0.04)))
    assert result.status == "infeasible"
    assert result.evaluations < 10_000
    assert result.details["gap"] == pytest.approx(H.norm(data - triangle) - 0.04, rel=0.05)


@pytest.mark.parametrize("method", ["dual", "cq"])
def test_a_sign_constraint_that_the_data_contradict(method):
    from scipy.optimize import nnls

    H = hs.L2(0, 1, 64)
    K, data = np.exp(-30 * (H.nodes[:, None] - H.nodes) ** 2) * H.weights, 1 + np.sin(30 * H.nodes) / 2
    result = hs.solve(hs.SplitFeasibility(hs.Matrix(H, K), hs.Box(H, 0), hs.Ball(H, data, 0.1)), method)
    least_misfit = nnls(H.weights[:, None] ** 0.5 * K, H.weights**0.5 * data)[1]
    assert result.status == "infeasible"
    assert result.details["gap"] == pytest.approx(least_misfit - 0.1, rel=0.02)


@pytest.mark.parametrize("method", ["dual", "cq"])
def test_a_distant_feasible_point_is_not_called_infeasible(method):
    H = hs.Euclidean(2)
    result = hs.solve(
        hs.SplitFeasibility(hs.Matrix(H, np.diag([1, 1e-7])), None, hs.Ball(H, 1, 0.5)), method, max_iter=500
    )
    assert result.status == ("converged" if method == "dual" else "max-iterations")


def test_a_feasible_anchor_is_its_own_answer():
    result = hs.solve(hs.gallery.get("sfp"))
    assert (result.status, result.error) == ("converged", 0)


@pytest.mark.parametrize("unit", [1e-290, 1e-200, 1e200])
def test_data_whose_squares_leave_the_range_of_doubles(unit):
    H = hs.L2(0, 1, 32)
    with np.errstate(over="ignore"):
        C, Q = hs.HalfSpace(H, 1, unit / 2), hs.Ball(H, lambda t: unit * np.sin(t), unit / 10)
    result = hs.solve(hs.SplitFeasibility(hs.Volterra(H), C, Q), nearest=0)
    assert result.converged
    assert H.norm(result.x / unit) == pytest.approx(0.78227015380944874, abs=1e-10)


def test_a_tolerance_below_rounding_reports_the_distance_reached():
    result = hs.solve(hs.gallery.get("sfp-active"), tol=1e-17)
    assert result.status == "max-iterations"
    assert result.distance < 1e-14


@pytest.mark.parametrize("newton", [True, False])
def test_the_recorded_residuals_bound_the_measured_ones(newton):
    bound, true = (hs.solve(hs.gallery.get("sfp-active"), hs.Dual(newton=newton), every=k) for k in (None, 1))
    steps = bound.history.iteration[bound.history.iteration <= true.iterations]
    excess = bound.history.residual[: len(steps)] - true.history.residual[steps]
    assert excess.min() > -1e-15
    assert excess.max() > 1e-3


def test_a_box_takes_the_same_work_on_a_long_vector():
    short, long = (hs.solve(hs.gallery.get("sfp-box", rule="panels", n=n), "dual") for n in (4096, 65_536))
    assert long.converged
    assert long.iterations == short.iterations
    assert long.evaluations == pytest.approx(short.evaluations, rel=0.1)


@pytest.mark.parametrize("seed", range(12))
def test_a_box_for_q_against_an_answer_built_from_its_multiplier(seed):
    rng = np.random.default_rng(seed)
    H, Y = (hs.Euclidean(n, rng.uniform(0.2, 3, n)) for n in (30, 20))
    left, right = (np.linalg.qr(rng.standard_normal((n, 20)))[0] for n in (20, 30))
    T = hs.Matrix(H, left * np.geomspace(1, 1e-4, 20) @ right.T, Y)
    side, u, C = rng.choice([-1, 0, 1], 20), rng.standard_normal(30), hs.Box(H, -3, 3)
    x = C.project(u - T.adjoint(side * rng.uniform(0.1, 10, 20)))
    Q = hs.Box(Y, T(x) - 0.01 * (side >= 0), T(x) + 0.01 * (side <= 0))
    tol = (1e-10, 1e-6, 1e-3)[seed % 3]
    result = hs.solve(hs.SplitFeasibility(T, C, Q), nearest=u, tol=tol, max_iter=600)
    assert result.converged
    assert H.norm(result.x - x) <= tol * H.norm(x)


def test_a_tube_gives_the_taut_string():
    # Tx runs straight from 0 until it touches sin − 0.1, and then follows that.
    touch = brentq(lambda t: t * np.cos(t) - np.sin(t) + 0.1, 0.1, 1)
    H = hs.L2(0, 1, 256, "panels")
    result = hs.solve(
        hs.SplitFeasibility(hs.Volterra(H), Q=hs.Box(H, "sin(t) - 0.1", "sin(t) + 0.1")), nearest=0
    )
    assert result.converged
    assert result.evaluate([0.3, 0.85]) == pytest.approx([np.cos(touch), np.cos(0.85)], abs=1e-3)
