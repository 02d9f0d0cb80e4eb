"""The engines for tubes, total variation and obstacles, against `interior-point` and closed forms."""

import runpy
from pathlib import Path

import numpy as np
import pytest
import skfem
from scipy.optimize import isotonic_regression

import hilbertsplit as hs
from hilbertsplit.spaces import peak_exchange

ROOT = Path(__file__).parents[2]
TUBES = runpy.run_path(str(ROOT / "benchmarks" / "tubes.py"))
RULES = ("midpoint", "trapezoid", "panels")
SHAPES = ("smooth", "noisy", "degenerate")


def random_space(rng, rule, most=200):
    """On any interval, and at times with unequal cells or a weight."""
    length = 10 ** rng.uniform(-3, 3)
    a, n, options = length * rng.choice([0, -0.5, 40]), int(rng.integers(40, most)), {}
    if rng.random() < 0.5 and rule == "trapezoid":
        steps = np.cumsum(rng.uniform(0.1, 1, n - 1))
        options["nodes"] = a + length * np.append(0, steps / steps[-1])
    elif rng.random() < 0.5 and rule != "trapezoid":
        options["breakpoints"] = a + length * rng.random(2)
    if rule == "panels":
        options["points"] = int(rng.choice([2, 3, 8]))
    if rng.random() < 0.3:
        options["weight"] = lambda t: 2 + np.sin(5 * (t - a) / length)
    return hs.L2(a, a + length, n, rule, **options)


def signal(rng, H, shape):
    """Of size 1, and 0 at the start. A degenerate one is made of straight lines."""
    s = (H.nodes - H.interval[0]) / (H.interval[1] - H.interval[0])
    if shape == "degenerate":
        return np.interp(s, [0, 0.25, 0.5, 0.75, 1], [0, *rng.integers(1, 3, 1), *rng.integers(-1, 2, 3)])
    values = np.sin(rng.uniform(2, 15) * s) + rng.normal() * s**2
    return values + (shape == "noisy") * 0.05 * rng.standard_normal(len(s)) * (s > 0)


def tube(rng, H, shape):
    T, unit = hs.Volterra(H, codomain=rng.choice([None, None, "edges"])), 10 ** rng.uniform(-6, 6)
    centre = unit * signal(rng, T.codomain, shape)
    room = np.full(len(centre), unit * 10 ** rng.uniform(-3, -0.7))
    if shape == "degenerate":
        room[rng.integers(len(room), size=3)] = 0
        room[rng.integers(len(room), size=3)] = np.inf
    u = rng.choice([0, unit / (H.interval[1] - H.interval[0])]) * signal(rng, H, "smooth")
    return hs.SplitFeasibility(T, None, hs.Box(T.codomain, centre - room, centre + room)), {"nearest": u}


def denoising(rng, H, shape):
    K, unit, weight = hs.Difference(H), 10 ** rng.uniform(-6, 6), 10 ** rng.uniform(-3, 3)
    y, price = unit * signal(rng, H, shape), unit * weight * H.weights.sum() * 10 ** rng.uniform(-5, -0.5)
    if shape == "degenerate":
        y, price = unit * np.round(2 * y / unit), price * rng.choice([0, 1, 1, 1, 1, 1], H.n - 1)
    return hs.Composite(H, hs.SquaredNorm(H, weight, y), None, hs.L1(K.codomain, price), K), {}


def differentiation(rng, H, shape):
    K, unit, weight = hs.Difference(H), 10 ** rng.uniform(-6, 6), 10 ** rng.uniform(-3, 3)
    fit = hs.LeastSquares(hs.Volterra(H), unit * signal(rng, H, shape), weight)
    price = unit * weight * H.weights.sum() * (H.interval[1] - H.interval[0]) * 10 ** rng.uniform(-6, -2)
    return hs.Composite(H, fit, None, hs.L1(K.codomain, price), K), {}


def assert_agrees_with_interior_point(problem, method="peak-exchange", **options):
    ours, general = hs.solve(problem, **options), hs.solve(problem, "interior-point", **options)
    assert (ours.status, ours.method, general.status) == ("converged", method, "converged")
    assert problem.space.norm(ours.x - general.x) <= ours.distance + 2 * general.distance
    return ours, general


@pytest.mark.parametrize("build", [tube, denoising, differentiation])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("rule", RULES)
def test_it_agrees_with_the_general_engine_within_its_estimate(build, shape, rule):
    for seed in range(2):
        rng = np.random.default_rng([seed, RULES.index(rule), SHAPES.index(shape)])
        problem, options = build(rng, random_space(rng, rule), shape)
        ours, _ = assert_agrees_with_interior_point(problem, **options)
        assert ours.distance < 1e-9 * ours.norm


H = hs.L2(0, 2, 60, "midpoint")
V, D, Y = hs.Volterra(H), hs.Difference(H), H.element("sin(4t) + t")
FIT, TUBE, TV = hs.SquaredNorm(H, 3, Y), hs.Box(H, Y - 0.1, Y + 0.1), hs.L1(D.codomain, 0.02)
WAYS = {
    "tube as a term": hs.Composite(H, FIT, None, TUBE, V),
    "walls apart": hs.Composite(H, FIT, None, [hs.Box(H, Y - 0.1), hs.Box(H, None, Y + 0.1)], V),
    "tube moved": hs.SplitFeasibility(-2 * V, None, hs.translate(hs.scale(hs.Box(H, -1, 3), argument=-9), Y)),
    "tube in an idle ball": hs.SplitFeasibility(V, hs.Ball(H, 0, 100), TUBE),
    "fit as an operator": hs.Composite(H, 2 * hs.Identity(H) - Y, None, hs.scale(TV, 3, -2), 0.5 * D),
    "fit as B": hs.Composite(H, None, FIT, TV, D),
    "fit as a term": hs.Composite(H, None, None, [FIT, TV], [2 * V, D]),
    "fit by hand": hs.Composite(H, V.T @ (V - Y), None, TV, D),
    "level box": hs.Composite(H, FIT, hs.Box(H, 0.5, 1.5), TV, D),
    "level box as a term": hs.Composite(H, FIT, None, [hs.Box(H, 0.5), TV], [None, D]),
    "rising slopes": hs.Composite(H, FIT, None, hs.Box(D.codomain, 0), D),
    "falling slopes": hs.SplitFeasibility(-1 * D, hs.Box(H, 0.1), hs.Box(D.codomain, 0)),
    "falling cone": hs.Composite(H, hs.SquaredNorm(H, 3, -Y), None, hs.MonotoneCone(H, True)),
    "cone turned over": hs.Composite(H, FIT, None, hs.MonotoneCone(H, True), -2 * hs.Identity(H)),
    "convex fit": hs.Composite(H, hs.LeastSquares(V, Y), None, hs.MonotoneCone(H)),
    "convex fit as an inclusion": hs.Inclusion(H, hs.LeastSquares(V, Y), hs.MonotoneCone(H)),
}


@pytest.mark.parametrize("way", WAYS)
def test_the_way_of_posing_does_not_matter(way):
    ours, general = assert_agrees_with_interior_point(WAYS[way])
    if ours.dual is not None and "level box" not in way:  # which leaves the dual open where it binds
        assert WAYS[way].K.codomain.norm(ours.dual - general.dual) < 1e-7


@pytest.mark.parametrize(("Q", "method"), [(TUBE, "peak-exchange"), (hs.Ball(H, Y, 0.2), "ball-newton")])
def test_a_composite_of_sets_alone_is_split_feasibility(Q, method):
    result = hs.solve(hs.Composite(H, None, None, Q, V), nearest="t")
    general = hs.solve(hs.SplitFeasibility(V, None, Q), "interior-point", nearest="t")
    assert (result.status, result.method) == ("converged", method)
    assert H.distance(result.x, general.x) <= result.distance + 2 * general.distance
    assert not result.dual.any()


def test_a_problem_file_gets_it():
    assert_agrees_with_interior_point(hs.read_problem(ROOT / "examples" / "derivative.toml").problem)


def test_a_monotone_fit_is_scipys_in_one_round():
    R = hs.Euclidean(500, weights=np.linspace(1, 5, 500))
    y = np.linspace(0, 1, 500) + 0.1 * R.random(np.random.default_rng(0))
    result = hs.solve(hs.SplitFeasibility(hs.Identity(R), None, hs.MonotoneCone(R)), nearest=y)
    assert (result.status, result.method, result.iterations) == ("converged", "peak-exchange", 1)
    assert R.norm(result.x - isotonic_regression(y, weights=R.weights).x) <= result.distance


@pytest.mark.parametrize("rule", RULES)
def test_the_estimate_covers_the_error_on_a_fine_mesh(rule):
    """Tx lies along the floor where the planted multiplier is positive, and rounding there blurs x."""
    G = hs.L2(0, 1, 20_000, rule)
    T, force = hs.Volterra(G), G.element("max(0, -sin(9t))")
    x = T.adjoint(force)
    result = hs.solve(hs.SplitFeasibility(T, None, hs.Box(G, T(x) - 0.01 * (force == 0))))
    assert (result.status, result.method) == ("converged", "peak-exchange")
    assert G.distance(result.x, x) <= result.distance <= 1e-8 * result.norm


@pytest.mark.parametrize("rule", ["midpoint", "panels"])
def test_holes_among_the_contacts_do_not_crawl(rule):
    G = hs.L2(0, 1, 20_000, rule)
    centre = G.element("0.3 sin(3 pi t) + t^2")
    result = hs.solve(hs.SplitFeasibility(hs.Volterra(G), None, hs.Box(G, centre - 1e-4, centre + 1e-4)))
    assert (result.status, result.method) == ("converged", "peak-exchange")
    assert result.iterations <= 40


@pytest.mark.parametrize("codomain", [None, "edges"])
def test_empty_tubes_are_infeasible(codomain):
    T = hs.Volterra(hs.L2(0, 1, 30, "trapezoid" if codomain is None else "panels"), codomain=codomain)
    misses_the_start = hs.Box(T.codomain, 0.1, 0.2)
    cross = [hs.Box(T.codomain, "t - 0.5"), hs.Box(T.codomain, None, 0.3)]
    for Q in (misses_the_start, cross):
        assert hs.solve(hs.SplitFeasibility(T, None, Q)).status == "infeasible"
    too_steep = hs.SplitFeasibility(T, hs.Box(T.domain, None, 0.1), cross[0])
    assert hs.solve(too_steep).status == "infeasible"


def test_the_general_engine_follows_a_set_that_binds_and_a_cap_on_the_work(monkeypatch):
    assert_agrees_with_interior_point(hs.Composite(H, FIT, hs.Box(H, "t"), TV, D), "interior-point")
    monkeypatch.setattr(peak_exchange, "_MOST_SOLVES", 2)
    assert_agrees_with_interior_point(WAYS["tube as a term"], "interior-point")


@pytest.mark.parametrize(("n", "price"), [(9, 1e-7), (101, 0.0)])
def test_of_many_solutions_the_nearest_is_found(n, price):
    """The trapezoid rule's antiderivative of a sawtooth is 0, and here nothing else decides it."""
    G = hs.L2(0, 1, n, "trapezoid")
    K = hs.Difference(G)
    problem = hs.Composite(G, hs.LeastSquares(hs.Volterra(G), "t^2"), None, hs.L1(K.codomain, price), K)
    for u in (0.0, 2 * G.nodes + 0.01 * (-1.0) ** np.arange(n)):
        assert_agrees_with_interior_point(problem, "interior-point", nearest=u)


def test_the_estimate_allows_for_a_far_anchor():
    G = hs.L2(0, 1, 101, "panels")
    problem = hs.SplitFeasibility(hs.Volterra(G), None, hs.Box(G, "t - 0.1", "t + 0.1"))
    assert_agrees_with_interior_point(problem, nearest=1e8)


def test_callbacks_and_max_iter_are_heard():
    seen = []
    result = hs.solve(WAYS["tube as a term"], max_iter=3, callback=lambda state: seen.append(state.iteration))
    assert (result.status, result.method, seen) == ("max-iterations", "peak-exchange", [3])


@pytest.mark.parametrize("boundary", ["neumann", "dirichlet"])
@pytest.mark.parametrize("is_plane", [False, True])
def test_an_obstacle_is_one_projection(boundary, is_plane):
    if is_plane:
        G = hs.MeshH1(skfem.MeshTri().refined(3), boundary=boundary)
    else:
        G = hs.H1(0, 1, nodes=np.linspace(0, 1, 90) ** 2, boundary=boundary)
    free, box = G.embedding.T(-3.0), hs.Box(G, "-0.1 - x/9" if is_plane else "-0.1 - t/9")
    for problem, options in (
        (hs.VariationalInequality(G, hs.Identity(G) - free, box), {}),
        (hs.Composite(G, hs.SquaredNorm(G, 5, free), None, box), {}),
        (hs.SplitFeasibility(hs.Identity(G), None, box), {"nearest": free}),
    ):
        assert_agrees_with_interior_point(problem, "box-projection", **options)
