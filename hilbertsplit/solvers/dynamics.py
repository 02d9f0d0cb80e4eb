"""The dynamical systems of which forward–backward splitting and the symmetric method are discretisations."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.methods.parts.step_rules import Fixed
from hilbertsplit.methods.parts.steps import trial_step, tseng_step
from hilbertsplit.numerics.ode import integrate
from hilbertsplit.problems.case import Case
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.spaces.space import Vector, require_hilbert
from hilbertsplit.support.errors import HypothesisWarning, InputError
from hilbertsplit.support.validation import finite_array, nonnegative, positive

_MOST_INNER_STEPS = 2000  # enough to solve the implicit equation to rounding, if each step contracts by 0.98
_INNER_SHARE = 1e-3  # it is solved to this share of `tol`, so that the integrator sees a smooth field
_LEAST_INNER_TOL = 1e-14  # rounding allows no less
_LEAST_NORM = 1e-2  # near 0 its error is relative to this share of the data's scale, in place of ‖x‖


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A flow at the times `t`: `x[k]` is its value at `t[k]`, with the residual `residual[k]`."""

    t: np.ndarray
    x: list[Vector]
    residual: np.ndarray
    #: How often the integration applied A.
    evaluations: int

    def __repr__(self) -> str:
        return f"Trajectory({len(self.t)} times to t = {self.t[-1]:g}, residual {self.residual[-1]:.3g})"


def forward_backward_flow(
    problem: Inclusion | Case, t: Any, *, x0: Any = None, step: float | None = None, tol: float = 1e-9
) -> Trajectory:
    """Integrate x′ + x = J(x − λAx), Gibali and Shehu's (7). For a cocoercive A it tends to a solution.

    Args:
        problem: On a space of arrays: Rⁿ or a quadrature rule.
        t: The increasing times to report, or the last of 101 equally spaced ones.
        x0: The value at time 0. By default the case's own, or else 0.
        step: λ, by default c.
        tol: The relative tolerance of the integrator.
    """
    p = _oracle(problem, x0)
    length = p.forward_step if step is None else positive(step, "step")
    if not p.cocoercive:
        _warn(["A must be cocoercive, and it is at best monotone; symmetric_flow suits that"])
    return _trajectory(p, lambda _, x: p.forward_backward(x, length) - x, t, tol)


def symmetric_flow(
    problem: Inclusion | Case,
    t: Any,
    *,
    x0: Any = None,
    step: float | None = None,
    relaxation: float | Callable[[float], float] = 0.45,
    tol: float = 1e-9,
) -> Trajectory:
    """Integrate x′ + ρx = ρF(x′ + x), Gibali and Shehu's (9), where F is one step of Tseng's method.

    The paper proves nothing about it. It is implicit: z = x′ + x solves z = (1 − ρ)x + ρFz. That is solved
    by iteration, which is certain to succeed if ρ(1 + λL + λ²L²) < 1, as it is by default.

    Args:
        problem: As for `forward_backward_flow`, and so are `t`, `x0` and `tol`.
        step: λ, by default 1/(2L).
        relaxation: ρ, the paper's α: a number, or a function of time.
    """
    p = _oracle(problem, x0)
    norm = require_hilbert(p.H, "symmetric_flow").norm
    length = p.reference_step / 2 if step is None else positive(step, "step")
    accuracy = max(_INNER_SHARE * positive(tol, "tol"), _LEAST_INNER_TOL)
    _warn(Fixed(length).violations(p))

    def velocity(time: float, x: Vector) -> Vector:
        rho = nonnegative(relaxation(time) if callable(relaxation) else relaxation, "relaxation")
        enough = accuracy * max(norm(x), _LEAST_NORM * p.scale)
        z = x
        for _ in range(_MOST_INNER_STEPS):
            before, z = z, x + rho * (tseng_step(trial_step(p, z, length)) - x)
            if norm(z - before) <= enough:
                return z - x
        raise InputError(f"the implicit equation was not solved at t = {time:.6g}; lower relaxation or step")

    return _trajectory(p, velocity, t, tol)


def _oracle(problem: Inclusion | Case, x0: Any) -> Oracle:
    if isinstance(problem, Case):
        x0 = problem.x0 if x0 is None else x0
        problem = problem.problem
    if not isinstance(problem, Inclusion):
        raise InputError(f"a flow takes a problem, such as Inclusion(H, A, B), not {problem!r:.60}")
    start = problem.lift(problem.space.element(0.0 if x0 is None else x0, "x0"))
    return Oracle(problem, start, start, None, 0.0)


def _warn(violations: Iterable[str]) -> None:
    for violation in violations:
        warnings.warn(violation, HypothesisWarning, stacklevel=3)


def _trajectory(p: Oracle, field: Callable[[float, Vector], Vector], t: Any, tol: float) -> Trajectory:
    times = finite_array(t, "t")
    if times.ndim == 0:
        times = np.linspace(0, positive(times, "the last time"), 101)
    if times.ndim != 1 or not times.size or times[0] < 0 or (np.diff(times) <= 0).any():
        raise InputError("t must be one time, or a flat list of times that increase from 0 or later")
    with np.errstate(all="ignore"):
        path = integrate(p.H, field, p.x1, times, positive(tol, "tol"), max(p.scale, p.H.norm(p.x1)) or 1.0)
    residuals = np.array([p.residual(z) for z in path])
    return Trajectory(times, [p.problem.answer(z) for z in path], residuals, p.evaluations)
