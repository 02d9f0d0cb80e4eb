"""Users' maps in the continuous problem."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hilbertsplit.files.problems.maps import _at_each_point
from hilbertsplit.formula import Formula
from hilbertsplit.formula.vocabulary import Call
from hilbertsplit.spaces.function_space import kinks_of, sample
from hilbertsplit.spaces.piecewise.series import EPS
from hilbertsplit.spaces.quadrature import Quadrature
from hilbertsplit.spaces.rules.cells import interior_breakpoints
from hilbertsplit.spaces.space import probe_vector
from hilbertsplit.studies.error_bound.action import Action
from hilbertsplit.studies.error_bound.data import SAMPLED, Data
from hilbertsplit.studies.error_bound.function import ROUNDING, Function
from hilbertsplit.studies.error_bound.no_bound import NoBound
from hilbertsplit.studies.error_bound.resolve import NO_PROBES, Probes, resolve
from hilbertsplit.studies.error_bound.stand_in import StandIn


class Pointwise(NamedTuple):
    """The map x ↦ rule(x(t), t)."""

    rule: Callable[[StandIn, np.ndarray], Any]
    #: The number, or the function of t, behind a vector that the rule holds.
    written: Callable[[Any], Any] = float
    kinks: Any = ()
    probes: Probes = NO_PROBES
    #: Where the vectors that it holds jump, as far as their samples can tell.
    found_jumps: np.ndarray = np.empty(0)

    def at(self, values: np.ndarray, t: np.ndarray, rounding: float | None = None) -> StandIn:
        def sampled(part: Any) -> Any:
            if not (callable(part) or np.ndim(part)):
                return part
            f = self.written(part)
            return sample(f, t, "a function that the map holds") if callable(f) else f

        x = StandIn(values, rounding, sampled)
        try:
            image = x.applied(lambda y: np.broadcast_to(y, t.shape), self.rule(x.copy(), t))
        except NoBound:
            raise
        except Exception as error:  # whatever the user's function makes of the stand-in
            raise _not_pointwise() from error
        return image

    def apply(self, x: Function) -> Function:
        def finite(values: np.ndarray, t: np.ndarray, rounding: float | None = None) -> StandIn:
            image = self.at(values, t, rounding)
            if (faults := t[~np.isfinite(image.values)]).size:
                raise NoBound(f"the map is NaN or infinite at t = {faults[0]:.6g}")
            return image

        edges = np.union1d(x.edges, self.kinks)
        t = (edges[:-1, None] + np.diff(edges)[:, None] * np.linspace(0.01, 0.99, 9)).ravel()
        values, nudge = x(t), 1e-7 * x.height or 1e-30
        rough = finite(values, t, 0.0)
        rounding = float(np.max(rough.rounding))
        slope = 2 * float(np.abs(finite(values + nudge, t).values - rough.values).max()) / nudge
        height = max(slope * x.height, rounding / EPS)
        fit = resolve(lambda t: finite(x(t), t).values, edges, "the map", probes=self.probes, height=height)
        noise = slope * (x.noise + ROUNDING * x.size) + 2 * rounding * math.sqrt(x.length)
        return fit.function.plus_noise(noise + self._doubt(x))

    def _doubt(self, x: Function) -> float:
        """The L² error in the image if each jump that was found lies at the neighbouring double."""
        t = self.found_jumps
        if not t.size:
            return 0.0
        spacing = np.spacing(max(map(abs, x.interval)))
        steps = self.at(x(t), t + 2 * spacing).values - self.at(x(t), t - 2 * spacing).values
        return 2 * math.hypot(*steps) * math.sqrt(spacing)


def declared_map(A: Any, data: Data) -> Action:
    H = A.domain
    if A.codomain != H:
        raise NoBound("the proofs do not cover a Map into another space")
    lipschitz = math.inf if A.lipschitz is None else A.lipschitz
    if A.strongly_monotone is not None:
        modulus, premise = A.strongly_monotone, f"strongly_monotone = {A.strongly_monotone:g}"
    elif A.cocoercive:
        modulus, premise = 0.0, f"cocoercive = {A.cocoercive:g}"
    else:
        modulus, premise = -lipschitz, ""
    constants = [premise] * bool(premise) + [f"lipschitz = {lipschitz:g}"] * (lipschitz < math.inf)
    if constants:
        data.assume(f"the map has its declared {' and '.join(constants)}")
    try:
        apply: Callable[[Function], Function] = _pointwise(A, data).apply
    except NoBound:
        if isinstance(H, Quadrature):
            raise
        data.require_nothing_lost(H, "a vector that the map may hold")
        data.assume("the map's values on chebfuns are accurate to rounding")
        apply = partial(_on_chebfuns, A, lipschitz)
    return Action(apply, None, lipschitz, modulus)


def _pointwise(A: Any, data: Data) -> Pointwise:
    H, held = A.domain, dict[int, tuple[Any, Any]]()

    def written(vector: Any) -> Any:
        if id(vector) not in held:
            held[id(vector)] = vector, data.written(H, vector, "a vector that the map holds")
        return held[id(vector)][1]

    if getattr(A.f, "func", None) is _at_each_point:  # from a problem file
        rule, functions = Pointwise(partial(_run, A.f.args[1])), A.f.args[1].functions.values()
    else:
        rule = Pointwise(lambda x, t: A.f(x), written)
        t = H.nodes if isinstance(H, Quadrature) else data.probes(H).points
        values = np.abs(probe_vector(H)) if isinstance(H, Quadrature) else np.ones(len(t))
        found, functions = rule.at(values, t).values, [f for _, f in held.values()]
        # The chebyshev rule holds interpolants, whose values at the nodes are not their functions'.
        if isinstance(H, Quadrature) and not (H.rule == "chebyshev" and held):
            expected = A(values)
            if (np.abs(found - expected) > 1e-9 * np.abs(expected).max()).any():
                raise _not_pointwise()
    data.assume(SAMPLED)
    probes = data.probes(H)
    fits = [data.fit(H, f, "a vector that the map holds") for _, f in held.values() if callable(f)]
    jumps = np.concatenate([[], *(fit.jumps for fit in fits)])
    kinks = np.concatenate([jumps, *(kinks_of(f, H.interval) for f in functions)])
    return rule._replace(
        kinks=interior_breakpoints(kinks, H.interval),
        probes=probes,
        found_jumps=np.setdiff1d(jumps, probes.edges),
    )


def _run(formula: Formula, x: StandIn, t: np.ndarray) -> Any:
    """A formula in x and t, every step of which acts point by point."""
    variables, stack = (x, StandIn(t, 0.0, x.sampled)), list[Any]()
    for step in formula._program:
        if isinstance(step, Call):
            stack[-step.arity :] = [x.applied(step.function, *stack[-step.arity :])]
        else:
            stack.append(np.float64(step) if isinstance(step, float) else variables[step])
    return stack[0]


def _on_chebfuns(A: Any, lipschitz: float, x: Function) -> Function:
    """The chebfun rule has no mesh, so there any map is its own continuous form."""
    from hilbertsplit.spaces.piecewise.vector import packed

    def image(y: Function) -> Function:
        edges, rows, _ = A(packed(y.pieces)).pieces
        return Function(edges, rows)

    result = image(x)
    if lipschitz == math.inf:
        nudge = Function.constant(x.interval, 1e-6 * x.height or 1e-30)
        lipschitz = 10 * (image(x + nudge) - result).norm / nudge.norm
    # That rule resolves a pointwise map only to the rounding of numbers near 1.
    sizes = result.size + lipschitz * x.size + math.sqrt(x.length)
    return result.plus_noise(lipschitz * x.noise + 64 * ROUNDING * sizes)


def _not_pointwise() -> NoBound:
    return NoBound(
        "the map is known only on the mesh; write it with arithmetic, NumPy's pointwise functions and "
        "vectors from H.element(function), and add operators outside it, as in Map(H, f) + T; "
        "or use the chebfun rule"
    )
