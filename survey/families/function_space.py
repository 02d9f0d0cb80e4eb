"""Problems in L², on every rule, on graded meshes and on chebfuns, each posed in several ways.

Every answer is a formula in one multiplier, which a root finder gives.
"""

from dataclasses import replace

import numpy as np
from families.common import relative_to, unit
from scipy.optimize import brentq, nnls

import hilbertsplit as hs

RULES = ("gauss", "chebyshev", "panels", "midpoint", "trapezoid")


def any_rule(rng, length):
    rule = RULES[rng.integers(len(RULES))]
    return hs.L2(0, length, 8 * int(2 ** rng.uniform(1, 4 if rule in RULES[:2] else 8)), rule)


def graded(rng, length):
    """Cells whose widths differ by up to five orders of magnitude."""
    edges = length * np.linspace(0, 1, int(rng.integers(8, 40))) ** rng.uniform(1.5, 4)
    if rng.random() < 0.5:
        return hs.L2(0, length, rule="trapezoid", nodes=edges)
    rule = ("panels", "midpoint")[rng.integers(2)]
    return hs.L2(0, length, 8 * (len(edges) - 1), rule, breakpoints=edges[1:-1])


def fine_rule(length, edges=()):
    """Nodes and weights for integrals of functions with kinks, to about nine digits."""
    edges = np.unique([*np.linspace(0, length, 4001), *edges])
    nodes, weights = np.polynomial.legendre.leggauss(6)
    widths = np.diff(edges)
    t = edges[:-1, None] + np.outer(widths, (nodes + 1) / 2)
    return t.ravel(), np.outer(widths, weights / 2).ravel()


def root(increasing, size):
    low, high = -size, size
    while increasing(low) > 0 or increasing(high) < 0:
        low, high = 4 * low, 4 * high
    return brentq(increasing, low, high, xtol=1e-300, rtol=1e-15, maxiter=500)


def allocation(rng, length):
    """Spread a total over [0, length] at a convex cost. Gives a builder, and the answer on any quadrature."""
    size, price, tilt = unit(rng, 4), unit(rng, 4), rng.uniform(0.2, 3)
    rise, inverse = (
        (lambda s: 0.15 * s**4, lambda r: (r / 0.15) ** 0.25),
        (np.expm1, np.log1p),
        (lambda s: s + s**2, lambda r: 2 * r / (1 + np.sqrt(1 + 4 * r))),
    )[rng.integers(3)]
    total, way = size * length * rng.uniform(0.3, 3), rng.integers(4)

    def base(t):
        return price * (1 + tilt * t / length)

    def build(H):
        free = H.element(base)

        def cost(x):
            return free * (1 + np.sign(x) * rise(np.abs(x) / size))

        positive, demand = hs.Box(H, 0), hs.Hyperplane(H, 1, total)
        return (
            lambda: hs.Composite(H, cost, positive, demand),
            lambda: hs.Composite(H, cost, positive, hs.HalfSpace(H, -1, -total)),
            lambda: hs.Composite(H, cost, None, [positive, demand]),
            lambda: hs.VariationalInequality(H, cost, hs.Simplex(H, total)),
        )[way]()

    def answer(nodes, weights):
        def at(level, t):
            return size * inverse(np.maximum(level / base(t) - 1, 0))

        level = root(lambda level: weights @ at(level, nodes) - total, price)
        return lambda t: at(level, t)

    return build, answer, {}


def clipped(rng, length):
    """The point nearest to a wave with x ≥ floor, ax ≤ ceiling and perhaps ∫x given, in five disguises."""
    size, gain, tilt, turns = unit(rng, 4), unit(rng, 3), rng.uniform(0, 3), rng.uniform(4, 12)
    floor, ceiling = -size * rng.uniform(0.1, 0.6), size * gain * rng.uniform(0.4, 0.9)
    total, way = (0.02 * size * length if rng.random() < 0.5 else None), rng.integers(5)

    def wave(t):
        return size * np.sin(turns * t / length)

    def factor(t):
        return gain * (1 + tilt * t / length)

    def build(H):
        T, Q = hs.Multiplication(H, factor), hs.Box(H, upper=ceiling)
        sets = [hs.Box(H, floor)] + ([] if total is None else [hs.Hyperplane(H, 1.0, total)])
        first = hs.SplitInclusion(T, sets[0], Q)
        return (
            lambda: hs.SplitFeasibility(T, sets, Q),
            lambda: hs.SplitFixedPoint(T, sets, Q),
            lambda: first if total is None else hs.CommonSolution(first, sets[1]),
            lambda: hs.CommonSolution(hs.SplitFeasibility(T, None, Q), sets),
            lambda: hs.FixedPoint(H, [hs.Box(H, floor, lambda t: ceiling / factor(t)), *sets[1:]]),
        )[way]()

    def answer(nodes, weights):
        def at(shift, t):
            return np.clip(wave(t) + shift, floor, ceiling / factor(t))

        shift = 0.0 if total is None else root(lambda shift: weights @ at(shift, nodes) - total, size)
        return lambda t: at(shift, t)

    return build, answer, {"nearest": wave}


def on_mesh(rng, source, space):
    length = unit(rng, 2)
    (build, answer, settings), H = source(rng, length), space(rng, length)
    return build(H), settings, relative_to(answer(H.nodes, H.weights)(H.nodes), H.norm)


def to_function(answer, length):
    """The distance in L² from a pair of a space and its vector."""
    exact = answer(*fine_rule(length))

    def distance(found):
        H, x = found
        t, weights = fine_rule(length, getattr(H, "edges", ()))
        return relative_to(np.sqrt(weights) * exact(t))(np.sqrt(weights) * H.evaluate(x, t))

    return distance


def nonlinear_cost(rng):
    return on_mesh(rng, allocation, any_rule)


def split_problem_with_nearest(rng):
    return on_mesh(rng, clipped, any_rule)


def graded_mesh(rng):
    return on_mesh(rng, (allocation, clipped)[rng.integers(2)], graded)


def split_problem_on_chebfuns(rng):
    length = unit(rng, 1)
    build, answer, settings = clipped(rng, length)
    H, distance = hs.L2(0, length, rule="chebfun"), to_function(answer, length)
    # The reference has nine digits, so no more are asked for.
    return build(H), {**settings, "tol": 1e-8, "stop": hs.TimeLimit(8)}, lambda x: distance((H, x))


def graded_obstacle(rng):
    """A string under a load, above a parabola. Its dual is a nonnegative least-squares problem."""
    nodes = np.linspace(0, 1, int(rng.integers(8, 80))) ** rng.uniform(1, 3)
    H, size = hs.H1(0, 1, nodes=nodes, boundary="dirichlet"), unit(rng, 4)
    slopes, t, load = 1 / np.diff(nodes), nodes[1:-1], rng.uniform(0, 8)
    stiffness = np.diag(slopes[:-1] + slopes[1:]) - np.diag(slopes[1:-1], 1) - np.diag(slopes[1:-1], -1)
    free, floor = size * load * t * (t - 1) / 2, size * (0.2 - 4 * (t - rng.uniform(0.3, 0.7)) ** 2)
    factor = np.linalg.cholesky(stiffness)
    forces = nnls(np.linalg.inv(factor), factor.T @ (floor - free) / size, maxiter=10_000)[0]
    answer = free + size * np.linalg.solve(stiffness, forces)
    problem = hs.VariationalInequality(H, hs.Identity(H) - free, hs.Box(H, floor))
    return problem, {}, relative_to(answer, H.norm)


def by_solve_auto(rng):
    length = unit(rng, 1)
    build, answer, settings = (allocation, clipped)[rng.integers(2)](rng, length)

    def study(problem, **given):
        result = hs.solve_auto(build, interval=(0, length), **given)
        return replace(result, x=(result.space, result.x))

    # The survey allows 100 times the tolerance, and `solve_auto` promises the tolerance itself.
    distance, settings = to_function(answer, length), {**settings, "study": study, "tol": 1e-3}
    return None, settings, lambda found: 100 * distance(found)


def by_refine(rng):
    """The last level is compared with the answer on its own mesh."""
    length, rule = unit(rng, 1), RULES[rng.integers(2, 5)]
    build, answer, settings = (allocation, clipped)[rng.integers(2)](rng, length)
    H = hs.L2(0, length, 128, rule)

    def study(problem, **given):
        last = hs.refine(build, [32, 64, 128], rules=[rule], interval=(0, length), **given).levels[-1]
        figures = {name: getattr(last, name) for name in ("x", "status", "method", "evaluations")}
        return replace(hs.solve(problem, max_iter=0, **given), message="", **figures)

    return build(H), {**settings, "study": study}, relative_to(answer(H.nodes, H.weights)(H.nodes), H.norm)


FAMILIES = (
    nonlinear_cost,
    split_problem_with_nearest,
    graded_mesh,
    split_problem_on_chebfuns,
    graded_obstacle,
    by_solve_auto,
    by_refine,
)
