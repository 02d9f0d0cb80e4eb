"""`LinearControl` on unstable plants and singular arcs, against Riccati's equation and closed forms."""

import pickle
import warnings

import numpy as np
import pytest
from scipy.linalg import expm, solve_continuous_are

import hilbertsplit as hs

LINE, PLANE = hs.Euclidean(1), hs.Euclidean(2)
ROOT = np.sqrt(2)
GAIN = 1 + ROOT


def scalar(H, **options):
    """x′ = x + u from 1. On a long horizon, x = exp(−√2 t) and u = −(1 + √2)x."""
    costs = {"running": hs.SquaredNorm(LINE), "terminal": hs.SquaredNorm(LINE), "effort": 1}
    return hs.LinearControl(H, 1, 1, 1, **costs | options)


def saturated(t, bound=1.5):
    """The state and the control of `scalar` with |u| ≤ bound, and the least cost."""
    released = bound / GAIN
    kink = np.log((bound - released) / (bound - 1))
    x = np.where(
        t < kink, bound - (bound - 1) * np.exp(np.minimum(t, kink)), released * np.exp(ROOT * (kink - t))
    )
    first = bound**2 * kink - bound * (1 - released) + ((bound - released) ** 2 - (bound - 1) ** 2) / 4
    return kink, x, np.maximum(-bound, -GAIN * x), first + GAIN * released**2 / 2


KINK, *_, SATURATED_COST = saturated(0.0)


@pytest.mark.parametrize(
    ("H", "accuracy"),
    [
        (hs.L2(0, 18, 256, "panels"), 1e-8),
        (hs.L2(0, 45, 64, "gauss"), 1e-8),
        (hs.L2(0, 200, 128, "chebyshev"), 1e-8),
        (hs.L2(0, 200, 800, "panels", breakpoints=np.arange(1, 20) / 2), 1e-8),
        (hs.L2(0, 200, 2000, "midpoint"), 1e-2),
        (hs.L2(0, 45, 2000, "trapezoid"), 5e-2),
    ],
    ids=lambda value: getattr(value, "rule", ""),
)
@pytest.mark.parametrize("terminal", [hs.SquaredNorm(LINE), None], ids=["terminal", "free"])
def test_the_control_the_states_and_the_cost_are_those_of_riccati(H, accuracy, terminal):
    problem, x = scalar(H, terminal=terminal), np.exp(-ROOT * H.nodes)
    result = hs.solve(problem)
    assert result.converged and result.x == pytest.approx(-GAIN * x, abs=accuracy)
    assert problem.states(result.x)[0] == pytest.approx(x, abs=accuracy)
    assert problem.end_state(result.x) == pytest.approx([0], abs=1e-9)
    assert result.details["objective"] == pytest.approx(GAIN / 2, abs=accuracy)


def test_the_inverted_pendulum():
    A, B, start = np.array([[0, 1], [20, 0]]), np.array([[0], [1]]), np.array([0.1, 0])
    P, H = solve_continuous_are(A, B, np.eye(2), 1), hs.L2(0, 10, 256, "panels")
    costs = {"running": hs.SquaredNorm(PLANE), "terminal": hs.Quadratic(PLANE, P), "effort": 1}
    problem = hs.LinearControl(H, A, B, start, **costs)
    result = hs.solve(problem)
    assert result.converged and result.details["objective"] == pytest.approx(0.9014022, abs=1e-7)
    states = problem.state_space.evaluate(problem.states(result.x), 1.0)
    assert states == pytest.approx(expm(A - B @ B.T @ P) @ start, abs=1e-8)


@pytest.mark.parametrize("T", [18, 200])
@pytest.mark.parametrize("way", ["box", "pointwise ball", "huber"])
def test_a_bound_binds_until_the_feedback_keeps_it(T, way):
    """The last two are the same problem, in forms that no quadratic programme describes."""
    H = hs.L2(0, T, 600, "panels", breakpoints=[KINK, *np.arange(1, 20) / 2])
    U = hs.Product(H)
    C = hs.PointwiseBall(U, 0, 1.5) if way == "pointwise ball" else hs.Box(U, -1.5, 1.5)
    problem = scalar(U, C=C, running=hs.Huber(U, 2, 2) if way == "huber" else hs.SquaredNorm(U))
    result, (_, x, u, cost) = hs.solve(problem, tol=1e-4), saturated(H.nodes)
    assert result.converged and result.x[0] == pytest.approx(u, abs=1e-8)
    assert problem.states(result.x)[0] == pytest.approx(x, abs=1e-8)
    assert result.details["objective"] == pytest.approx(cost, abs=1e-10)


@pytest.mark.parametrize("T", [18, 200])
def test_a_control_that_is_too_weak_stays_at_its_bound(T):
    H = hs.L2(0, T, 8 * T, "panels")
    problem = scalar(H, C=hs.Box(H, -0.5, 0.5))
    result = hs.solve(problem)
    assert result.converged and (result.x == -0.5).all()
    assert problem.end_state(result.x) == pytest.approx([(1 + np.exp(T)) / 2], rel=1e-9)


@pytest.mark.parametrize("T", [18, 45])
def test_a_mode_that_costs_nothing_is_not_held(T):
    """The first state grows unseen, so the control is that of the second alone."""
    H = hs.L2(0, T, 8 * T, "panels")
    running = hs.Quadratic(PLANE, np.diag([0, 1]))
    problem = hs.LinearControl(H, np.diag([0.5, 1]), [1, 1], [1, 1], running=running, effort=1)
    result = hs.solve(problem, max_iter=100)
    assert not result.converged or result.details["objective"] == pytest.approx(GAIN / 2)


@pytest.mark.parametrize(
    "H",
    [
        hs.L2(0, 3, 27, "panels", breakpoints=[0.3], weight="1 + t"),
        hs.L2(0, 3, 21, "trapezoid"),
        hs.H1(0, 3, 17),
    ],
    ids=repr,
)
@pytest.mark.parametrize("smooth", [hs.SquaredNorm(PLANE), hs.Huber(PLANE, 0.2)], ids=["square", "huber"])
def test_the_states_as_unknowns_give_the_problem_of_the_gradient(H, smooth):
    """On a short horizon the gradient is accurate, and must vanish."""
    U, G = hs.Product(H, H), getattr(H, "l2", H)
    running = [
        hs.SquaredNorm(hs.Product(G, G), 2, ["t", 0]),
        hs.Quadratic(PLANE, [[2, 1], [1, 1]], [1, 0]),
        smooth,
    ]
    costs = {"running": running, "terminal": [hs.LeastSquares([[1, 2]], [3]), smooth], "effort": 0.3}
    problem = hs.LinearControl(U, [[0, 1], ["2 + t", 0]], [[1, 0], ["cos(t)", 2]], [1, -1], **costs)
    result = hs.solve(problem)
    assert result.converged and result.method in ("interior-point", "davis-yin")
    assert U.norm(problem.A(result.x)) < 1e-8 * result.norm


def test_a_saved_control_has_its_states_in_another_process(tmp_path):
    H = hs.L2(0, 45, 512, "panels", breakpoints=[KINK])
    problem = scalar(H, C=hs.Box(H, -1.5, 1.5))
    fresh = pickle.loads(pickle.dumps(problem))
    hs.save(hs.solve(problem), tmp_path)
    loaded = hs.load(tmp_path)
    assert fresh.details(loaded.x)["objective"] == pytest.approx(SATURATED_COST)
    assert loaded.details["objective"] == pytest.approx(SATURATED_COST)
    t, drawn = hs.plot(loaded, fresh).axes[1].lines[0].get_data()
    assert drawn == pytest.approx(saturated(t)[1], abs=1e-6)


def test_any_other_control_is_simulated_or_else_doubted():
    problem = scalar(hs.L2(0, 45, 512, "panels"))
    with warnings.catch_warnings(action="error"):
        assert problem.end_state(0.0) == pytest.approx([np.exp(45)])
    holding = "-2*exp(-t)"  # x = exp(−t)
    with pytest.warns(hs.HypothesisWarning, match="rounding corrupts the states"):
        problem.states(holding)
    result = hs.solve(problem, "forward-backward", x0=holding, max_iter=3)
    assert np.isnan(result.details["objective"]) and "rounding corrupts" in result.message
    with pytest.warns(hs.HypothesisWarning):  # one cell is too ill conditioned to be solved forwards
        scalar(hs.L2(0, 45, 64, "gauss")).states(0.0)


@pytest.mark.parametrize("method", ["forward-backward", "anderson", "interior-point"])
def test_a_small_residual_does_not_pass_for_a_solution(method):
    result = hs.solve(scalar(hs.L2(0, 18, 256, "panels")), method, max_iter=20)
    assert not result.converged or result.details["objective"] == pytest.approx(GAIN / 2)


def test_the_studies_find_the_kink_and_the_order():
    def build(H):
        return scalar(H, C=hs.Box(H, -1.5, 1.5))

    def exact(t):
        return saturated(t)[2]

    result = hs.solve_auto(build(hs.L2(0, 45)), exact=exact, tol=1e-4)
    assert result.converged and result.error < 1e-4 * result.norm
    assert result.details["objective"] == pytest.approx(SATURATED_COST, abs=1e-6)
    study = hs.refine(scalar(hs.L2(0, 45, rule="midpoint")), [400, 800], exact="-(1+sqrt(2))*exp(-sqrt(2)*t)")
    assert study.levels[-1].order == pytest.approx(2, abs=0.1)


def test_chatter_on_a_singular_arc_is_not_taken_for_switches():
    H = hs.L2(0, 3)
    problem = hs.LinearControl(H, 0, 1, 1.4, running=hs.SquaredNorm(LINE), C=hs.Box(H, -1, 1))
    result = hs.solve_auto(problem, tol=1e-2, exact="-(t < 1.4)")
    assert result.converged and result.error <= result.estimate <= 1e-2 * result.norm
    assert result.kinks == pytest.approx([1.4], abs=1e-3)
