"""The solver for declared structure, against the taut string, SciPy, CVXPY and closed forms."""

import runpy
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import brentq, nnls

import hilbertsplit as hs
from hilbertsplit.solvers.interior import images
from hilbertsplit.solvers.interior.programme import Builder

TUBES = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "tubes.py"))
R2, R3 = hs.Euclidean(2), hs.Euclidean(3)


def relative(x, answer):
    return np.linalg.norm(x - answer) / np.linalg.norm(answer)


@pytest.mark.parametrize("name", TUBES["NAMES"])
@pytest.mark.parametrize("n", [100, 2000])
@pytest.mark.parametrize("method", [None, "interior-point"])
def test_the_steps_do_not_grow_with_the_mesh(name, n, method):
    result = TUBES["solve"](TUBES["data"](name, n), method)
    expected = method or ("interior-point" if name == "tube with a box" else "peak-exchange")
    assert (result.status, result.method) == ("converged", expected)
    assert result.iterations <= 40


@pytest.mark.parametrize("n", [50, 2000])
@pytest.mark.parametrize("method", [None, "interior-point"])
def test_total_variation_is_the_taut_string(n, method):
    given = TUBES["data"]("TV denoising", n)
    result = TUBES["solve"](given, method)
    assert relative(result.x, TUBES["denoised"](given.values, n * given.weight)) < 1e-11
    assert np.abs(result.dual).max() == pytest.approx(given.weight)
    np.testing.assert_allclose(result.dual, np.cumsum(result.x - given.values)[:-1] / n, atol=1e-12)


def test_a_tube_at_the_cell_edges_is_the_taut_string():
    n = 500
    H, centre = hs.L2(0, 1, n, "midpoint"), 0.3 * np.sin(3 * np.pi * np.arange(1, n + 1) / n)
    room = np.append(np.full(n - 1, 0.05), 0.0)
    T = hs.Volterra(H, codomain=H.edges[1:])
    result = hs.solve(
        hs.SplitFeasibility(T, None, hs.Box(T.codomain, centre - room, centre + room)), nearest=0
    )
    assert relative(result.x, n * TUBES["taut_string"](centre - room, centre + room)) < 1e-10


def linear_operators():
    for rule in ("midpoint", "panels", "trapezoid", "gauss"):
        V = hs.Volterra(H := hs.L2(0, 2, 43, rule))
        yield from (V, V.T, 2 * V @ V + hs.Multiplication(H, np.cos), hs.Stack(V, hs.Difference(H)))
    H = hs.L2(0, 1, 1201, "panels", breakpoints=[0.3])
    yield from (
        hs.Volterra(H),
        hs.Volterra(H, "exp(s - t)"),
        hs.Fredholm(H, "cos(t*s)"),
        hs.Fredholm(H, "cos(t*s)").T,
    )
    yield hs.Volterra(hs.L2(0, 1, 40, "midpoint", weight="1 + t")).T


@pytest.mark.parametrize("T", list(linear_operators()), ids=repr)
def test_a_state_form_is_its_operator(T):
    builder, n = Builder(), T.domain.dimension
    image, x = images.image(builder, T, builder.unknowns(n)), T.domain.random(np.random.default_rng(0))
    E = builder.programme().E.tocsc()
    z = np.append(x, sparse.linalg.spsolve(E[:, n:], -E[:, :n] @ x) if E.shape[0] else [])
    assert relative(image.matrix @ z[: image.matrix.shape[1]], images.flattened(T(x))) < 1e-12


def terms():
    H = hs.Euclidean(6, weights=[1, 2, 0.5, 3, 1, 0.2])
    normals = np.random.default_rng(1).standard_normal((3, 6))
    sets = [
        hs.Box(H, -0.5, [1, 0, np.inf, 1, 1, 2]),
        hs.Ball(H, 0.3, 0.5),
        hs.Ball(H, 0.3, 0),
        hs.MonotoneCone(H, True),
    ]
    sets += [
        hs.HalfSpace(H, 1.0, -3),
        hs.Hyperplane(H, 1.0, 9),
        hs.Slab(H, 1.0, 5, 6),
        hs.Simplex(H, 2),
        hs.L1Ball(H, 1),
    ]
    sets += [hs.AffineSet(H, normals, 1), hs.Polyhedron(H, normals, -1, lower=-2), hs.Intersection(*sets[:2])]
    yield from sets
    yield from (
        hs.translate(hs.scale(sets[7], argument=-2), 1),
        hs.translate(hs.scale(hs.L1(H), 3, 0.5), 0.2),
    )
    yield from (
        hs.L1(H, np.arange(6.0)),
        hs.ElasticNet(H),
        hs.Huber(H, 0.3),
        hs.PositivePart(H),
        hs.SquaredNorm(H, 2, 1),
    )
    yield hs.LeastSquares(hs.Matrix(H, normals), 1.0)


@pytest.mark.parametrize("term", list(terms()), ids=repr)
def test_the_rows_of_a_term_give_its_resolvent_and_its_dual_variable(term):
    H, u = term.space, 2 * np.random.default_rng(0).standard_normal(6)
    fit, x = hs.SquaredNorm(H, centre=u), term.resolvent(u)
    as_B = hs.solve(hs.Inclusion(H, fit, term), "interior-point")
    as_C = hs.solve(hs.Composite(H, fit, None, term))
    assert as_B.converged and as_C.converged
    engines = {hs.MonotoneCone: "peak-exchange", hs.Ball: "ball-newton"}
    is_point = isinstance(term, hs.Ball) and term.radius == 0
    assert as_C.method == ("interior-point" if is_point else engines.get(type(term), "interior-point"))
    np.testing.assert_allclose([as_B.x, as_C.x, u - as_C.dual], [x] * 3, atol=1e-10)


@pytest.mark.parametrize("C", [C for C in terms() if isinstance(C, hs.ConvexSet)], ids=repr)
def test_the_derivative_of_a_projection_is_its_difference_quotient(C):
    z, d = 2 * np.random.default_rng(2).standard_normal((2, 6))
    quotient = (C.project(z + 1e-6 * d) - C.project(z - 1e-6 * d)) / 2e-6
    np.testing.assert_allclose(C._derivative(z, C.project(z))(d), quotient, atol=1e-6)


def test_the_way_of_posing_does_not_matter_and_zeros_are_zeros():
    H = hs.L2(0, 1, 64, "midpoint")
    T, spikes = hs.Fredholm(H, "exp(-20*(t - s)^2)"), np.zeros(64)
    spikes[[15, 44]] = 64, -40
    fit, penalty = hs.LeastSquares(T, T(spikes)), hs.L1(H, 1e-3)
    problems = (
        hs.Composite(H, fit, None, penalty),
        hs.Inclusion(H, fit, penalty),
        hs.Lasso(T, T(spikes), 1e-3),
    )
    first, *others = results = [hs.solve(problem) for problem in problems]
    assert all(result.converged and np.count_nonzero(result.x) <= 4 for result in results)
    assert max(relative(other.x, first.x) for other in others) < 1e-8
    assert problems[2].duality_gap(first.x) < 1e-12


@pytest.mark.parametrize(
    "cost", [lambda x: np.array([-143.0, -60]), hs.Quadratic(R2, np.zeros((2, 2)), [-143, -60])]
)
def test_a_linear_programme(cost):
    limits = hs.Box(R3, upper=[75, 15000, 4000])
    result = hs.solve(hs.Composite(R2, cost, hs.Box(R2, 0, 1e20), limits, [[1, 1], [120, 210], [110, 30]]))
    assert result.converged
    np.testing.assert_allclose([*result.x, *result.dual], [21.875, 53.125, 28.875, 0, 1.0375], atol=1e-9)


def hansen(name):
    t = (np.arange(64) + 0.5) / 64
    lag = np.maximum(t[:, None] - t + 0.5 / 64, 1e-9)
    gravity, heat = (
        0.25 * (0.25**2 + (t[:, None] - t) ** 2) ** -1.5,
        lag**-1.5 * np.exp(-0.25 / lag) / 2 / np.pi**0.5,
    )
    return {"gravity": gravity, "heat": heat}[name] / 64, np.maximum(np.sin(3 * np.pi * t), 0)


def nonnegative_tikhonov(M, y, weight):
    return nnls(np.vstack((M, weight**0.5 * np.eye(64))), np.append(y, np.zeros(64)), maxiter=10**5)[0]


def test_tikhonov_with_a_bound_hands_over_and_says_so():
    M, truth = hansen("gravity")
    weight = 1e-7 * np.linalg.norm(M, 2) ** 2
    result = hs.solve(hs.IntegralEquation(hs.Matrix(None, M), M @ truth, tikhonov=weight, lower=0))
    assert result.converged
    assert "anderson stalled, so interior-point took over" in result.message
    assert relative(result.x, nonnegative_tikhonov(M, M @ truth, weight)) < 1e-9


@pytest.mark.parametrize("method", [None, "dual", "interior-point"])
def test_heat_with_little_noise_and_a_bound(method):
    M, truth = hansen("heat")
    noise = np.random.default_rng(0).standard_normal(64)
    noise *= 1e-6 * np.linalg.norm(M @ truth) / np.linalg.norm(noise)
    y, radius = M @ truth + noise, np.linalg.norm(noise)
    power = brentq(
        lambda k: np.linalg.norm(M @ nonnegative_tikhonov(M, y, 10**k) - y) - radius, -22, 0, xtol=1e-13
    )
    result = hs.solve(hs.IntegralEquation(hs.Matrix(None, M), y, noise=radius, lower=0), method)
    assert result.converged
    assert relative(result.x, nonnegative_tikhonov(M, y, 10**power)) < 1e-7


@pytest.mark.parametrize("method", [None, "dual"])
def test_a_monotone_cone_in_a_list(method):
    H = hs.L2(0, 1, 64, "midpoint")
    T, cone = hs.Volterra(H), hs.MonotoneCone(H)
    Q = hs.Ball(H, lambda t: np.maximum(t - 0.5, 0) + 0.01 * np.sin(20 * t), 0.01)
    result = hs.solve(hs.SplitFeasibility(T, [hs.Box(H, -5), cone], Q), method, nearest=0)
    alone = hs.solve(hs.SplitFeasibility(T, cone, Q), "dual", nearest=0)
    assert result.converged and alone.converged
    assert relative(result.x, alone.x) < 1e-8
    assert alone.evaluations < 1500


@pytest.mark.parametrize("seed", range(6))
def test_a_ball_that_is_barely_too_small_is_infeasible(seed):
    rng = np.random.default_rng(seed)
    M, y = rng.standard_normal((20, 8)), rng.standard_normal(20)
    least = nnls(M, y)[1]
    problem = hs.SplitFeasibility(M, hs.Box(hs.Euclidean(8), 0), hs.Ball(hs.Euclidean(20), y, least - 1e-6))
    for method in (None, "interior-point"):
        result = hs.solve(problem, method, nearest=0)
        assert result.status == "infeasible"
        assert result.details["gap"] == pytest.approx(1e-6, rel=1e-2)


def test_a_tube_that_the_bound_on_x_cannot_follow():
    H = hs.L2(0, 1, 2000, "midpoint")
    tube = hs.Box(H, lambda t: 2 * t - 0.1, lambda t: 2 * t + 0.1)
    result = hs.solve(hs.SplitFeasibility(hs.Volterra(H), hs.Box(H, -1, 1), tube))
    assert result.status == "infeasible"
    assert result.details["gap"] == pytest.approx((0.9**3 / 3) ** 0.5, rel=1e-4)  # Tx = t misses by t − 0.1


def test_the_nearest_of_a_face_of_solutions():
    cost = hs.Quadratic(R3, np.zeros((3, 3)), [-1, -1, 0])
    problem = hs.Composite(R3, cost, hs.Box(R3, 0, 5), hs.Box(hs.Euclidean(1), upper=1), [[1, 1, 0]])
    for u, answer in (([0.5, 0.1, 7], [0.7, 0.3, 5]), ([4, 0, 2], [1, 0, 2])):
        result = hs.solve(problem, nearest=u)
        assert (result.status, result.method) == ("converged", "interior-point")
        np.testing.assert_allclose(result.x, answer, atol=1e-12)


def test_a_skew_operator_takes_our_own_steps():
    M = np.array([[0, 1, -2], [-1, 0, 3], [2, -3, 0.0]])
    result = hs.solve(hs.VariationalInequality(R3, M, hs.Simplex(R3)), "interior-point")
    np.testing.assert_allclose(result.x, np.array([3, 2, 1]) / 6, atol=1e-13)


def test_it_keeps_to_max_iter_and_to_stop():
    H = hs.L2(0, 1, 300, "midpoint")
    problem = hs.SplitFeasibility(hs.Volterra(H), None, hs.Box(H, "sin(9*t) - 0.1", "sin(9*t) + 0.1"))
    short, stopped = hs.solve(problem, max_iter=3), hs.solve(problem, stop=hs.TimeLimit(0))
    assert (short.status, short.iterations, short.history.iteration[-1]) == ("max-iterations", 3, 3)
    assert stopped.status == "interrupted"
    assert problem.default_method(False) == "interior-point"


def test_black_boxes_chebfuns_and_subclasses_stay_matrix_free():
    class Wider(hs.Box):
        def _project(self, x):
            return np.clip(x, -2, 2)

    G = hs.L2(0, 1, rule="chebfun")
    own = hs.Composite(R2, hs.SquaredNorm(R2, centre=5), None, Wider(R2, -1, 1))
    assert hs.solve(own).x == pytest.approx([2, 2])
    for problem in (
        own,
        hs.Composite(R2, np.tanh, None, hs.L1(R2)),
        hs.SplitFeasibility(hs.Identity(G), None, hs.Box(G, 1)),
    ):
        assert problem.default_method(False) != "interior-point"
        with pytest.raises(hs.UnsupportedError, match="interior-point cannot take this problem, as"):
            hs.solve(problem, "interior-point")


def test_a_form_that_is_too_large_is_refused_before_it_is_allocated():
    H = hs.L2(0, 1, 20_000, "midpoint")
    problem = hs.SplitFeasibility(hs.Convolution(H, "exp(-1e3*abs(t))"), None, hs.Box(H, 1e-3))
    tracemalloc.start()
    name = problem.default_method(True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (name, peak < 20e6) == ("dual", True)
    assert hs.solve(problem, max_iter=3).method == "dual"
