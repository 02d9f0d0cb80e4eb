"""`LinearControl`, against closed forms and SciPy's integrators."""

import pickle
from importlib.resources import files

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.sparse.linalg import spsolve

import hilbertsplit as hs

PLANE, LINE = hs.Euclidean(2), hs.Euclidean(1)
CAR = [[0, 1], [0, 0]]
ROCKET_SWITCH = min(np.roots([1, -15, 75.5, -123.5]), key=lambda root: abs(root.imag)).real
PRECISE = {"method": "DOP853", "rtol": 1e-13, "atol": 1e-14, "dense_output": True}


def drift(t):
    return np.array([[0, 1], [-1 - t, -0.3]])


def push(t):
    return np.array([[1, 0], [np.cos(t), 2]])


def steered(H, **costs):
    return hs.LinearControl(hs.Product(H, H), drift, [[1, 0], ["cos(t)", 2]], [1, -1], **costs)


def car(H, start=(6, 1), bound=1, **options):
    options = {"terminal": hs.SquaredNorm(PLANE), "C": hs.Box(H, -bound, bound)} | options
    return hs.LinearControl(H, options.pop("A", CAR), options.pop("B", [0, 1]), start, **options)


@pytest.mark.parametrize(
    ("options", "order"),
    [({"rule": "midpoint"}, 2), ({"rule": "trapezoid"}, 2), ({"rule": "panels", "points": 4}, 4)],
)
def test_the_states_keep_the_order_of_the_rule(options, order):
    true = solve_ivp(lambda t, x: drift(t) @ x + push(t) @ [np.sin(t), t], (0, 2), [1, -1], **PRECISE).sol
    problems = [steered(hs.L2(0, 2, n, **options)) for n in (64, 128)]
    coarse, fine = (p.state_space.distance(p.states(["sin(t)", "t"]), true) for p in problems)
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.1)
    assert problems[1].end_state(["sin(t)", "t"]) == pytest.approx(true(2), abs=5e-4 if order == 2 else 1e-11)


@pytest.mark.parametrize(
    "H",
    [
        *(hs.L2(0, 2, 21, rule) for rule in ("gauss", "chebyshev", "panels", "midpoint", "trapezoid")),
        hs.L2(0, 2, 27, "panels", breakpoints=[0.3], weight="1 + t"),
        hs.H1(0, 2, 9),
    ],
    ids=repr,
)
def test_the_operator_is_the_exact_gradient_of_the_cost(H):
    G, rng = getattr(H, "l2", H), np.random.default_rng(0)
    running = [
        hs.SquaredNorm(hs.Product(G, G), 2, ["t", 0]),
        hs.Quadratic(PLANE, [[2, 1], [1, 1]], [1, 0]),
        hs.Huber(PLANE, 100),
    ]
    terminal = [hs.LeastSquares([[1, 2]], [3]), hs.Huber(PLANE, 100)]
    problem = steered(H, terminal=terminal, running=running, effort=0.3)
    U, cost = problem.space, lambda u: problem.details(u)["objective"]
    u, d = U.random(rng), U.random(rng)
    assert U.inner(problem.A(u), d) == pytest.approx((cost(u + d) - cost(u - d)) / 2, rel=1e-11)
    change = problem.A(u + d) - problem.A(u)
    assert U.inner(change, d) >= problem.A.cocoercive * U.norm(change) ** 2


def test_the_sparse_form_is_the_same_map_and_grows_linearly():
    sizes = []
    for n in (400, 800):
        S = steered(hs.L2(0, 2, n, "panels"), running=hs.SquaredNorm(PLANE))._costs[0].S
        (D, Y, E, F), u = S._state_form(10**6), S.domain.random(np.random.default_rng(0))
        flat = np.concatenate(u.parts)
        assert D @ flat + Y @ spsolve(E, F @ flat) == pytest.approx(np.concatenate(S(u).parts))
        sizes.append(sum(matrix.nnz for matrix in (D, Y, E, F)))
    assert sizes[1] <= 2 * sizes[0] and S._state_form(1000) is None


def test_a_smooth_problem_converges_spectrally_to_its_riccati_solution():
    Q, effort = np.array([[2, 1], [1, 1]]), 0.5

    def riccati(t, flat):
        P, A, B = flat.reshape(2, 2), drift(t), push(t)
        return -(A.T @ P + P @ A - P @ B @ B.T @ P / effort + Q).ravel()

    P = solve_ivp(riccati, (2, 0), np.eye(2).ravel(), **PRECISE).sol

    def feedback(t, x):
        return -push(t).T @ P(t).reshape(2, 2) @ x / effort

    x = solve_ivp(lambda t, x: drift(t) @ x + push(t) @ feedback(t, x), (0, 2), [1, -1], **PRECISE).sol
    fine = hs.Product(*[hs.L2(0, 2, 60)] * 2)
    exact = fine.element(np.transpose([feedback(t, x(t)) for t in fine.factors[0].nodes]))
    costs = {"terminal": hs.SquaredNorm(PLANE), "running": hs.Quadratic(PLANE, Q), "effort": effort}
    study = hs.refine(steered(hs.L2(0, 2), **costs), [4, 8, 16, 24], exact=fine.function(exact), tol=1e-12)
    assert study.fits["gauss"].decay == "spectral" and study.levels[-1].error < 1e-10
    value = hs.solve(steered(hs.L2(0, 2, 24), **costs)).details["objective"]
    assert value == pytest.approx(x(0) @ P(0).reshape(2, 2) @ x(0) / 2, rel=1e-10)


@pytest.mark.parametrize(
    ("name", "switches", "end", "cost"),
    [
        ("oscillator", np.pi * np.array([0.5, 1.5, 2.5]), (0, -6), -6),
        ("rocket-car", [ROCKET_SWITCH], (0.69801618, -1.03485840), 0.77907925),
        ("double-integrator", [1.2], (1.36, 0.4), -1.2),
    ],
)
def test_solve_auto_finds_the_switching_times(name, switches, end, cost):
    result = hs.solve_auto(name)
    assert result.converged and result.error <= 2 * result.estimate
    assert result.kinks == pytest.approx(switches, abs=1e-11)
    assert result.case.problem.end_state(result.x) == pytest.approx(end, abs=1e-8)
    assert result.details["objective"] == pytest.approx(cost, abs=1e-8)


@pytest.mark.parametrize(("hour", "force"), [(1e3, 1e-4), (1e-3, 1e5)])
def test_the_switch_does_not_depend_on_the_units_or_the_start(hour, force):
    problem = car(hs.L2(0, 5 * hour), bound=force, A=np.divide(CAR, hour), B=[0, 1 / hour / force])
    result = hs.solve_auto(problem, x0=1e3 * force)
    assert result.converged and result.kinks == pytest.approx([ROCKET_SWITCH * hour], rel=1e-11)


def test_several_controls_and_an_arc_shorter_than_the_first_cells():
    """With A = 0 and the cost x(1), each control has the sign opposite to its entry of B."""
    U = hs.Product(*[hs.L2(0, 1)] * 2)
    B, C = [["(t - 0.4)^2 - 1e-6", "t - 0.7"]], hs.Box(U, [-1, "-1 - t"], 2)
    result = hs.solve_auto(hs.LinearControl(U, 0, B, 0, terminal=hs.Quadratic(LINE, [[0]], 1), C=C))
    assert result.converged and result.kinks == pytest.approx([0.399, 0.401, 0.7], abs=1e-11)
    assert result.evaluate([0.1, 0.4, 0.9]) == pytest.approx(np.array([[-1, 2, -1], [2, 2, -1.9]]))


@pytest.mark.parametrize(
    ("B", "switches"), [("t - 1e-6", [1e-6]), ("(t - 0.25005)^2 - 1e-10", [0.25004, 0.25006])]
)
def test_an_arc_that_holds_no_node_is_found(B, switches):
    H = hs.L2(0, 1)
    problem = hs.LinearControl(H, 0, B, 0, terminal=hs.Quadratic(LINE, [[0]], 1), C=hs.Box(H, -1, 1))
    assert hs.solve_auto(problem, tol=1e-4).kinks == pytest.approx(switches, abs=1e-10)


def test_a_tolerance_below_the_rounding_of_a_jump_is_not_called_met():
    result = hs.solve_auto("double-integrator", tol=1e-10)
    assert not result.converged and "rounding" in result.message
    assert result.kinks == pytest.approx([1.2], abs=1e-12)


def test_a_singular_arc_is_not_taken_for_switches():
    """The state runs down to 0 and then stays there, with u = 0."""
    H = hs.L2(0, 2)
    problem = hs.LinearControl(H, 0, 1, 1, running=hs.SquaredNorm(LINE), C=hs.Box(H, -1, 1))
    result = hs.solve_auto(problem, tol=1e-2, exact="-(t < 1)", max_n=64)
    assert "switches" not in result.message and result.error < 1e-2


def test_the_figure_has_steps_within_the_bounds_and_the_states():
    problem = pickle.loads(pickle.dumps(car(hs.L2(0, 5, 32))))
    control, states, _ = hs.plot(hs.solve(problem), problem).axes
    t, u = control.lines[0].get_data()
    assert np.abs(u).max() == pytest.approx(1) and not (np.diff(t) * np.diff(u)).any()
    assert (t[0], t[-1]) == pytest.approx((0, 5))
    assert [line.get_ydata()[-1] for line in states.lines] == pytest.approx([0.698, -1.035], abs=0.03)


def test_the_template_is_the_rocket_car():
    result = hs.solve_auto(str(files("hilbertsplit.cli") / "templates" / "linear-control.toml"))
    assert result.kinks == pytest.approx([ROCKET_SWITCH], abs=1e-11)


def test_a_file_with_several_controls_poses_the_same_problem(tmp_path):
    (tmp_path / "p.toml").write_text(
        'problem = "linear-control"\n[space]\ninterval = [0, 2]\nn = 16\n'
        '[dynamics]\nA = [[0, 1], ["-1 - t", -0.3]]\nB = [[1, 0], ["cos(t)", 2]]\nstart = [1, -1]\n'
        '[terminal]\nlinear = [1, 0]\n[running]\ntarget = ["t", 0]\nweight = 2\n[control]\neffort = 0.5\n'
        '[C]\nkind = "box"\nlower = ["-t", -1]\n[solve]\nx0 = [0, "t"]'
    )
    U = hs.Product(*[H := hs.L2(0, 2, 16)] * 2)
    costs = {
        "terminal": hs.Quadratic(PLANE, np.zeros((2, 2)), [1, 0]),
        "running": hs.SquaredNorm(U, 2, ["t", 0]),
    }
    theirs = hs.solve(steered(H, **costs, effort=0.5, C=hs.Box(U, ["-t", -1])))
    ours = hs.solve(hs.read_problem(tmp_path / "p.toml"))
    assert U.norm(ours.x - theirs.x) < 1e-6
    assert ours.details["objective"] == pytest.approx(theirs.details["objective"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"A": np.eye(3)}, r"A has shape \(3, 3\), but must have shape \(2, 2\)"),
        ({"B": np.eye(2)}, r"use Product\(H, H\)"),
        ({"A": [[0, 1], [0]]}, "rows of different lengths"),
        ({"A": lambda t: [[0, 1], [np.log(t - 1), 0]]}, "NaN or infinity at t = "),
        ({"A": [[500, 0], [0, 0]], "H": hs.L2(0, 5, 4096, "panels")}, "beyond the range"),
        ({"A": np.eye(2), "H": hs.L2(0, 4, 2, "midpoint")}, "raise n"),
        ({"start": [[6, 1]]}, "flat list"),
        ({"terminal": hs.L1(PLANE)}, "smooth term"),
        ({"terminal": hs.SquaredNorm(LINE)}, r"Euclidean\(2\)"),
        ({"running": hs.SquaredNorm(hs.L2(0, 5, 8))}, "Product of 2"),
        ({"effort": -1}, "negative"),
        ({"H": hs.L2(0, 5, rule="chebfun")}, "fixed nodes"),
        ({"H": hs.L2(0, 5, 1000), "start": np.ones(5)}, "above the limit"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(hs.InputError, match=message):
        car(**{"H": hs.L2(0, 5, 8)} | options)
