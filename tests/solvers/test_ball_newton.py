import mpmath
import numpy as np
import pytest

import hilbertsplit as hs

SPACES = {
    "gauss": lambda a, b: hs.L2(a, b, 40),
    "midpoint": lambda a, b: hs.L2(a, b, 150, "midpoint"),
    "panels": lambda a, b: hs.L2(a, b, 160, "panels"),
    "unequal panels": lambda a, b: hs.L2(a, b, 160, "panels", breakpoints=[a + (b - a) / 7]),
    "graded trapezoid": lambda a, b: hs.L2(
        a, b, rule="trapezoid", nodes=a + (b - a) * np.linspace(0, 1, 120) ** 1.5
    ),
    "weighted": lambda a, b: hs.L2(a, b, 160, "panels", weight=lambda t: 1 + (t - a) / (b - a)),
}


def random_problem(space, seed):
    """Smooth or noisy data of a clipped wave, on any interval and in any units."""
    rng = np.random.default_rng([seed, len(space)])
    a, length, unit = rng.uniform(-3, 3), 10 ** rng.uniform(-2, 2), 10 ** rng.uniform(-6, 6)
    H = SPACES[space](a, a + length)
    s, T = (H.nodes - a) / length, rng.choice([1, -3]) * hs.Volterra(H)
    x = unit * np.clip(1.5 * np.sin(rng.uniform(2, 20) * s), -1, 1)
    level, margin = H.inner(s, x), unit * length / 100
    C = [
        None,
        hs.Box(H, -unit, unit),
        hs.Box(H, None, unit * (1 + s / 10)),
        hs.HalfSpace(H, s, level),
        hs.Hyperplane(H, s, level),
        hs.Slab(H, s, level, level + margin),
    ][seed]
    radius, noise = 10 ** rng.uniform(-3, -1) * H.norm(T(x)), H.random(rng)
    data = T(x) + rng.choice([0, 0.9]) * radius / H.norm(noise) * noise
    return hs.SplitFeasibility(T, C, hs.Ball(H, data, radius)), rng.choice([0, unit]) * np.cos(3 * s)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("space", SPACES)
def test_it_agrees_with_the_matrix_free_solver(space, seed):
    problem, anchor = random_problem(space, seed)
    result, peer = (hs.solve(problem, method, nearest=anchor) for method in (None, "dual"))
    assert (result.method, result.status) == ("ball-newton", "converged")
    assert problem.space.norm(result.x - peer.x) <= result.distance + peer.distance < 1e-9 * peer.norm


@pytest.mark.parametrize(("rule", "n"), [("gauss", 32), ("panels", 256), ("panels", 40_000)])
def test_sfp_active_meets_its_closed_form_in_a_few_evaluations(rule, n):
    result = hs.solve(hs.gallery.get("sfp-active", rule=rule, n=n))
    assert (result.method, result.status) == ("ball-newton", "converged")
    assert result.error < 1e-11
    assert result.evaluations <= 4


@pytest.mark.parametrize("n", [48, 400])
def test_every_way_of_posing_it_reaches_the_engine(n):
    H = hs.L2(0, 1, n, "panels")
    T, box, ball = hs.Volterra(H), hs.Box(H, 0, 0.9), hs.Ball(H, np.sin, 0.05)
    peer = hs.solve(hs.Composite(H, 2 * hs.Identity(H), None, [ball, box], [T, None]), "interior-point")
    results = [
        hs.solve(hs.Composite(H, 2 * hs.Identity(H), None, [ball, box], [T, None])),
        hs.solve(hs.Composite(H, hs.Identity(H), box, hs.Ball(H, "-2*sin(t)", 0.1), -2 * T)),
        hs.solve(hs.SplitFeasibility(T, box, hs.translate(hs.Ball(H, 0, 0.05), np.sin))),
        hs.solve(hs.IntegralEquation(T, np.sin, noise=0.05, lower=0, upper=0.9)),
    ]
    for result in results:
        assert (result.method, result.status) == ("ball-newton", "converged")
        assert H.norm(result.x - peer.x) < 1e-8
    for ours, theirs in zip(results[0].dual, peer.dual, strict=True):
        assert H.norm(ours - theirs) < 1e-6 * H.norm(theirs)


@pytest.mark.parametrize("space", ["gauss", "midpoint", "panels"])
def test_bounds_that_touch_without_pushing(space):
    H = SPACES[space](0, 1)
    T, ball = hs.Volterra(H), hs.Ball(H, np.sin, 0.1)
    free = hs.solve(hs.SplitFeasibility(T, None, ball), "dual", nearest=0, tol=1e-13).x
    for C in (hs.Box(H, None, free), hs.HalfSpace(H, 1, H.integral(free))):
        result = hs.solve(hs.SplitFeasibility(T, C, ball), nearest=0)
        assert result.converged
        assert H.norm(result.x - free) < 1e-10


@pytest.mark.parametrize("space", ["gauss", "midpoint", "panels"])
def test_an_infeasible_problem_is_handed_on_and_proved(space):
    H = SPACES[space](0, 1)
    result = hs.solve(hs.SplitFeasibility(hs.Volterra(H), hs.Box(H, -1, 1), hs.Ball(H, "2*t", 0.1)))
    assert result.status == "infeasible"
    assert result.details["gap"] == pytest.approx(3**-0.5 - 0.1, rel=2e-3)


@pytest.mark.parametrize("digits", [2, 4, 6, 8, 9, 11])
def test_the_error_estimate_holds_on_ill_conditioned_matrices(digits):
    rng, values = np.random.default_rng(digits), np.geomspace(1, 10.0**-digits, 5)
    left, right = (np.linalg.qr(rng.standard_normal((n, 5)))[0] for n in (5, 7))
    M, data = left * values @ right.T, left @ (values * rng.uniform(1, 2, 5))
    radius = values[-1] / 2
    with mpmath.workdps(60):
        A, b = mpmath.matrix(M.tolist()), mpmath.matrix(data.tolist())

        def multiplier(share):
            return mpmath.lu_solve(A * A.T + share * radius**2 * mpmath.eye(5), b)

        root = mpmath.findroot(lambda s: s * radius * mpmath.norm(multiplier(s)) - 1, (1, 2))
        x = np.array(A.T * multiplier(root), dtype=float).ravel()
    result = hs.solve(hs.SplitFeasibility(M, None, hs.Ball(hs.Euclidean(5), data, radius)), max_iter=40)
    assert np.linalg.norm(result.x - x) <= result.distance
    assert result.converged == (digits <= 9)


class SinglePrecision(hs.Space):
    def __init__(self, dimension):
        self.dimension = dimension

    def element(self, data, name="the vector"):
        return np.full(20, data, np.float32)

    def inner(self, x, y):
        return float(x @ y)

    def random(self, rng):
        return self.element(rng.standard_normal(20))


@pytest.mark.parametrize("method", [None, "dual"])
@pytest.mark.parametrize("dimension", [None, 20])
@pytest.mark.parametrize("shape", ["ball", "box"])
def test_dual_ends_early_in_single_precision_and_says_why(shape, dimension, method):
    rng = np.random.default_rng(0)
    M, data = (np.eye(20) + rng.standard_normal((20, 20)) / 8).astype(np.float32), rng.standard_normal(20)

    def problem(H):
        T, y = hs.LinearMap(H, M.dot, M.T.dot), H.element(data)
        Q = hs.Ball(H, y, 1) if shape == "ball" else hs.Projection(H, lambda z: z.clip(y - 0.3, y + 0.3))
        return hs.SplitFeasibility(T, None, Q)

    result = hs.solve(problem(SinglePrecision(dimension)), method, nearest=0)
    assert ("rounding allows a relative error" if result.converged else "single precision") in result.message
    assert result.iterations < 500
    assert (
        np.linalg.norm(result.x - hs.solve(problem(hs.Euclidean(20)), nearest=0).x) <= result.distance < 0.01
    )
