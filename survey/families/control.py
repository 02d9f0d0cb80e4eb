"""Linear–quadratic control of stable and unstable plants, on every rule, and the studies of it.

The answers come from Riccati's equation, from closed forms, or from a dense solve of the optimality system.
"""

from dataclasses import replace

import numpy as np
from families.common import definite, orthogonal, relative_to, unit
from scipy.integrate import solve_ivp
from scipy.linalg import solve_continuous_are

import hilbertsplit as hs

LINE = hs.Euclidean(1)
PRECISE = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-14, "dense_output": True}


def horizon(rng):
    return rng.choice([2.0, 8.0, 18.0, 45.0, 200.0])


def plant(rng):
    """A and B, with a rate of growth up to 1. Two plants in three are unstable."""
    d = rng.integers(1, 4)
    m = rng.integers(1, d + 1)
    A = rng.standard_normal((d, d))
    A = A / np.linalg.norm(A, 2) / 2
    A = A + (rng.choice([-0.2, 0.3, 1.0]) - np.linalg.eigvals(A).real.max()) * np.eye(d)
    return A, orthogonal(rng, d)[:, :m]


def any_rule(rng, T):
    """About 150 nodes, which is few on a long horizon: the answer must be that of the discrete problem."""
    rule, n = (
        rng.choice(["gauss", "chebyshev", "panels", "graded", "midpoint", "trapezoid"]),
        rng.integers(140, 170),
    )
    if rule == "graded":
        return hs.L2(0, T, n, "panels", breakpoints=T * 0.5 ** np.arange(1, rng.integers(3, 15)))
    return hs.L2(0, T, n, rule)


def resolving_rule(rng, T):
    """One that leaves an error below 1e-8 for a solution that varies on a scale of 1 and decays."""
    rule = rng.choice(["gauss", "chebyshev", "panels", "graded"])
    if rule == "graded":
        return hs.L2(0, T, 8 * int(2 * T + 40), "panels", breakpoints=0.5 ** np.arange(12))
    return hs.L2(0, T, 8 * int(3 * T + 8), rule) if rule == "panels" else hs.L2(0, T, int(60 + 0.7 * T), rule)


def controls(H, m):
    return H if m == 1 else hs.Product(*[H] * m)


def to_values(H, values):
    """The relative distance from the control with these values at the nodes."""
    return lambda u: relative_to(values * np.sqrt(H.weights))(np.array(list(u)) * np.sqrt(H.weights))


def riccati(rng):
    """With the algebraic equation's matrix as the terminal weight, the feedback is constant. Any units."""
    (A, B), T = plant(rng), horizon(rng)
    (d, m), H = B.shape, resolving_rule(rng, T)
    Q, start = definite(rng, d, 1) if d > 1 else np.eye(1), rng.standard_normal(d)
    P = solve_continuous_are(A, B, Q, np.eye(m))
    rates, modes = np.linalg.eig(A - B @ B.T @ P)
    states = (modes @ (np.linalg.solve(modes, start)[:, None] * np.exp(np.outer(rates, H.nodes)))).real
    length, force, price, E = unit(rng, 3), unit(rng, 3), unit(rng, 3), hs.Euclidean(d)
    running, terminal = (hs.Quadratic(E, price / length**2 * (M + M.T) / 2) for M in (Q, P))
    problem = hs.LinearControl(
        controls(H, m),
        A,
        B * length / force,
        length * start,
        running=running,
        terminal=terminal,
        effort=price / force**2,
    )
    return problem, {}, to_values(H, -force * B.T @ P @ states)


def varying_riccati(rng):
    """x′ = a(t)x + u, against the differential equation of Riccati."""
    T, mean, swing, last = (
        min(horizon(rng), 45),
        rng.choice([-0.5, 1.0]),
        rng.uniform(0, 1),
        rng.choice([0, 1]),
    )
    H = hs.L2(0, T, 8 * int(3 * T + 8), "panels")

    def a(t):
        return mean + swing * np.sin(t)

    P = solve_ivp(lambda t, P: P * P - 2 * a(t) * P - 1, (T, 0), [last], **PRECISE).sol
    log_x = solve_ivp(lambda t, _: a(t) - P(t), (0, T), [0.0], **PRECISE).sol
    costs = {"running": hs.SquaredNorm(LINE), "terminal": hs.SquaredNorm(LINE, last), "effort": 1}
    return hs.LinearControl(H, a, 1, 1, **costs), {}, to_values(H, -P(H.nodes) * np.exp(log_x(H.nodes)))


def dense_distance(H, A, B, start, target, effort, bound):
    """To the minimiser of ∫|x − target|² + effort·|u|² with |u| ≤ bound, where x = start + ∫(Ax + Bu).

    Active-set steps on the dense optimality system start from the control that is to be judged.
    """
    (d, m), n = B.shape, H.n
    W = np.column_stack([H.antiderivative(column) for column in np.eye(n)])
    dynamics = np.hstack((-np.kron(B, W), np.eye(n * d) - np.kron(A, W)))
    curvature = np.diag(np.append(effort * np.tile(H.weights, m), np.tile(H.weights, d)))
    system = np.block([[curvature, dynamics.T], [dynamics, np.zeros((n * d, n * d))]])
    right = np.concatenate((np.zeros(n * m), np.ravel(H.weights * target), np.repeat(start, n)))

    def distance(u):
        given = np.ravel(list(u))
        sides = np.sign(given) * (np.abs(given) >= bound * (1 - 1e-12))
        for _ in range(10):
            held, matrix, values = np.flatnonzero(sides), system.copy(), right.copy()
            matrix[held], values[held] = np.eye(len(right))[held], bound * sides[held]
            z = np.linalg.solve(matrix, values)
            z += np.linalg.solve(matrix, values - matrix @ z)
            best, push = z[: n * m], (right - system @ z)[: n * m] / np.tile(H.weights, m)
            following = np.where(
                sides * push < -1e-9, 0, np.where(abs(best) > bound * (1 + 1e-9), np.sign(best), sides)
            )
            if np.array_equal(following, sides):
                return to_values(H, best.reshape(m, n))(u)
            sides = following
        return np.inf

    return distance


def bounded_control(rng):
    """Tracking with a bound that binds, and that Riccati's feedback to 0 would just keep."""
    (A, B), T = plant(rng), horizon(rng)
    (d, m), H = B.shape, any_rule(rng, T)
    start, target = rng.standard_normal(d), np.sin(np.outer(rng.uniform(0.1, 1, d), H.nodes))
    gain = B.T @ solve_continuous_are(A, B, np.eye(d), np.eye(m))
    held = solve_ivp(lambda t, x: (A - B @ gain) @ x, (0, 20), start, max_step=0.2).y
    bound, effort, U = np.abs(gain @ held).max(), 10 ** rng.uniform(-4, 0), controls(H, m)
    target = 3 * bound * target
    running = hs.SquaredNorm(hs.Product(*[H] * d), centre=list(target))
    problem = hs.LinearControl(U, A, B, start, running=running, effort=effort, C=hs.Box(U, -bound, bound))
    return problem, {}, dense_distance(H, A, B, start, target, effort, bound)


def weak_control(rng):
    """The bound is too low to hold x′ = x + u, so the control stays at it. No node lies in the last layer."""
    T, bound = max(horizon(rng), 18), rng.uniform(0.05, 0.95)
    H = hs.L2(0, T, int(8 * T), rng.choice(["panels", "midpoint", "trapezoid"]))
    costs = {"running": hs.SquaredNorm(LINE), "terminal": hs.SquaredNorm(LINE), "effort": rng.choice([0, 1])}
    return (
        hs.LinearControl(H, 1, 1, 1, **costs, C=hs.Box(H, -bound, bound)),
        {},
        to_values(H, -bound + 0 * H.nodes),
    )


def saturated(rng, T, is_singular):
    """x′ = ax + u from 1. The control rests at its bound, and then follows Riccati's feedback or is 0.

    Gives the problem as a function of its space, the control as one of t, and the time of its kink or jump.
    """
    a = rng.choice([-0.5, 1.0])
    gain = a + np.hypot(a, 1)
    bound = rng.uniform(1.3, 2.2) if a > 0 else rng.uniform(0.45, 0.55)
    released = 0.0 if is_singular else bound / gain
    kink = np.log((released - bound / a) / (1 - bound / a)) / a

    def exact(t):
        return np.where(t < kink, -bound, -gain * released * np.exp((a - gain) * (t - kink)))

    def build(H):
        costs = {} if is_singular else {"terminal": hs.SquaredNorm(LINE, gain), "effort": 1}
        return hs.LinearControl(H, a, 1, 1, running=hs.SquaredNorm(LINE), **costs, C=hs.Box(H, -bound, bound))

    return build, exact, kink


def singular_control(rng):
    """On any rule, against the dense system. The trapezoid rule is left out, as it has many solutions."""
    T, a, bound = horizon(rng), rng.choice([-0.5, 0.0, 1.0]), rng.uniform(1.3, 2.2)
    while (H := any_rule(rng, T)).rule == "trapezoid":
        pass
    target = rng.uniform(0, 0.5) * np.sin(H.nodes / 2)[None]
    running = hs.SquaredNorm(H, centre=target[0])
    problem = hs.LinearControl(H, a, 1, 1, running=running, C=hs.Box(H, -bound, bound))
    return problem, {}, dense_distance(H, np.array([[a]]), np.eye(1), [1.0], target, 0, bound)


def to_function(exact, kink):
    """The relative L² distance of a control that is given with its space."""

    def distance(found):
        H, u = found
        edges = np.unique([*H.edges, *np.linspace(*H.interval, 400), kink])
        nodes, weights = np.polynomial.legendre.leggauss(12)
        t = (edges[:-1, None] + np.outer(np.diff(edges), (nodes + 1) / 2)).ravel()
        roots = np.sqrt(np.outer(np.diff(edges), weights).ravel())
        return relative_to(roots * exact(t))(roots * H.evaluate(u, t))

    return distance


def control_by_solve_auto(rng):
    T, is_singular = max(horizon(rng), 3), rng.random() < 0.4
    build, exact, kink = saturated(rng, T, is_singular)

    def study(problem, **settings):
        result = hs.solve_auto(problem, **settings)
        return replace(result, x=(result.space, result.x))

    # A jump that is no switch is only enclosed by panels.
    settings = {"tol": 10 ** rng.uniform(-3, -2)} if is_singular else {}
    distance = to_function(exact, kink)
    # The survey allows 100 times the tolerance, and `solve_auto` promises the tolerance itself.
    return build(hs.L2(0, T)), {"study": study, **settings}, lambda found: 100 * distance(found)


def control_by_refine(rng):
    """With a breakpoint at the kink or the jump, the last level is as good as the solver's tolerance."""
    T = max(horizon(rng), 3)
    build, exact, kink = saturated(rng, T, rng.random() < 0.4)
    spaces = [hs.L2(0, T, cells * 8 * int(T + 4), "panels", breakpoints=[kink]) for cells in (1, 2, 4)]

    def study(problem, **settings):
        last = hs.refine(build, spaces, **settings).levels[-1]
        figures = {name: getattr(last, name) for name in ("status", "method", "evaluations")}
        return replace(
            hs.solve(problem, max_iter=0, **settings), x=(last.space, last.x), message="", **figures
        )

    return build(spaces[0]), {"study": study}, to_function(exact, kink)


FAMILIES = [
    riccati,
    varying_riccati,
    bounded_control,
    weak_control,
    singular_control,
    control_by_solve_auto,
    control_by_refine,
]
