"""The functions in a problem as its author wrote them, and the record of what a bound rests on."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.euclidean import Euclidean
from hilbertsplit.spaces.function_space import as_function, kinks_of, sample
from hilbertsplit.spaces.l2 import RULES
from hilbertsplit.spaces.origins import origin_of
from hilbertsplit.spaces.piecewise import series
from hilbertsplit.spaces.quadrature import Quadrature
from hilbertsplit.spaces.rules.cells import interior_breakpoints
from hilbertsplit.studies.error_bound.function import ROUNDING, Function
from hilbertsplit.studies.error_bound.no_bound import NoBound, require_moderate
from hilbertsplit.studies.error_bound.resolve import Fit, Probes, resolve

#: As a share of the interval.
NARROWEST_FEATURE = 1e-4
SAMPLED = (
    "the data, which are known only through samples, have no undeclared feature narrower than "
    f"{NARROWEST_FEATURE:g} of the interval"
)
# A little closer than that, and off the simple fractions, at which a formula may be undefined.
_PROBES = (np.arange(10_240) + 0.382) / 10_240
# The relative error of interpolation that rounding explains.
_RESOLVED = 1e-12
# By name, since importing the chebfun rule is slow.
_COVERED = {
    (f"hilbertsplit.spaces.rules.{rule}", RULES[rule][0])
    for rule in ("gauss", "chebyshev", "panels", "midpoint", "trapezoid", "chebfun")
}
_signature = cache(inspect.signature)


def is_plain_l2(H: Any) -> bool:
    return (type(H).__module__, type(H).__name__) in _COVERED and H.weight is None


def require_l2(H: Any, name: str) -> None:
    if not is_plain_l2(H):
        raise NoBound(f"the proofs are for L² on an interval, without a weight, and {name} lies in {H!r}")


def holds_samples(G: Any) -> bool:
    """Whether it is the plain Rᵐ of an operator's samples."""
    return type(G) in (ArraySpace, Euclidean) and G.weights is None and len(G.shape) == 1


def arguments_of(part: Any) -> dict[str, Any]:
    """What its constructor was given, by name."""
    if part._arguments is None:
        raise NoBound(f"this {type(part).__name__} is a copy, and has forgotten its data; build it again")
    bound = _signature(type(part).__init__).bind(part, *part._arguments.positional, **part._arguments.named)
    bound.apply_defaults()
    return bound.arguments


def not_covered(part: Any, role: str) -> NoBound:
    return NoBound(f"the proofs do not cover {type(part).__name__.lstrip('_')} as {role}")


def agree(H: Any, x: Any, y: Any) -> bool:
    """Whether two vectors differ by no more than rounding."""
    return bool(H.norm(x - y) <= 1e-13 * H.norm(x))


class Data:
    """Reads a problem's data as functions, and lists in `assumptions` what it takes on trust.

    `audited` holds the nodes of a finer mesh whose place the bound takes, and which it must see too.
    """

    def __init__(self, audited: np.ndarray | None = None) -> None:
        self.assumptions: list[str] = []
        self.audited = audited

    def assume(self, assumption: str) -> None:
        if assumption not in self.assumptions:
            self.assumptions.append(assumption)

    def probes(self, H: Any) -> Probes:
        """Evenly spread points, and all those at which a discretised problem sees its data."""
        a, b = H.interval
        points = [a + (b - a) * _PROBES]
        if isinstance(H, Quadrature):
            points.append(H.nodes)
        if self.audited is None:
            return Probes(np.concatenate(points), H.edges if isinstance(H, Quadrature) else H.breakpoints)
        # The edges of an automatic mesh were found from samples, so they say nothing more about a jump.
        return Probes(np.concatenate([*points, self.audited[(self.audited > a) & (self.audited < b)]]))

    def function(self, H: Any, given: Any, name: str, held: Any = None, uniform: bool = False) -> Function:
        """What was `given` for an element of H. `held` is the vector that the problem made of it."""
        if holds_samples(H):
            return Function.steps(H.element(given if held is None else held))
        written = self.written(H, given, name, held)
        if isinstance(written, float):
            return Function.constant(H.interval, written)
        self.assume(SAMPLED)
        if _is_own_chebfun(H, written):
            edges, rows, _ = H.element(written).pieces
            function = Function(edges, rows)
            function = function.plus_noise(8 * ROUNDING * function.size)
        else:
            function = self.fit(H, written, name, uniform).function
        require_moderate(function.height, name)
        return function

    def fit(self, H: Any, f: Callable[[Any], Any], name: str, uniform: bool = False) -> Fit:
        edges = np.union1d(H.interval, interior_breakpoints(kinks_of(f, H.interval), H.interval))
        return resolve(lambda t: sample(f, t, name), edges, name, probes=self.probes(H), uniform=uniform)

    def written(self, H: Any, given: Any, name: str, held: Any = None) -> Callable[[Any], Any] | float:
        """The number or the function of t behind what was given."""
        given = as_function(given)
        vector = H.element(given, name)
        if held is not None and not agree(H, vector, held := H.element(held)):
            # Bounds and factors are sampled at the nodes, even where other data are interpolated.
            is_sampled = callable(given) and isinstance(H, Quadrature)
            if not (is_sampled and agree(H, sample(given, H.nodes, name), held)):
                raise NoBound(f"{name} has changed since the problem was built; build it again")
        origin = origin_of(given)
        if origin and origin.space == H and agree(H, vector, origin.discretise(origin.function)):
            return origin.function
        if callable(given):
            if _is_own_chebfun(H, given):
                self.require_nothing_lost(H, name)
                self.assume(f"{name} is the chebfun that was given, whatever that was made from")
            return given
        if not np.ndim(given):
            return float(given)
        is_constant = len(vector) > 1 and not np.ptp(vector)
        if self.audited is not None or not (is_constant or _is_resolved(H, vector)):
            raise NoBound(
                f"{name} is known only by its values at the nodes, which define no continuous problem; "
                "give a function of t, a formula or samples"
            )
        self.require_nothing_lost(H, name)
        self.assume(f"{name}, which is known only at the nodes, is the polynomial through its values there")
        return float(vector[0]) if is_constant else H.function(vector)

    def require_nothing_lost(self, H: Any, name: str) -> None:
        """Arithmetic leaves no trace, so a bare vector may come from any function that H has discretised."""
        t = self.probes(H).points
        if H._discretised.is_incomplete or not all(_survives(H, f, t) for f in H._discretised):
            raise NoBound(
                f"{name} is known only by its values at the nodes, and may have been computed from a "
                "function that they do not resolve; give it as a number, a function of t or a formula"
            )


def _is_own_chebfun(H: Any, f: Any) -> bool:
    if isinstance(H, Quadrature):
        return False
    from hilbertsplit.spaces.piecewise.vector import is_chebfun  # slow to import

    return is_chebfun(f)


def _survives(H: Any, f: Callable[[Any], Any], t: np.ndarray) -> bool:
    """Whether its vector in H still has its values at t."""
    try:
        values, kept = sample(f, t, "a function"), H.evaluate(H.element(f), t)
    except Exception:  # whatever has become of the user's function since
        return False
    return bool(np.abs(kept - values).max() <= _RESOLVED * np.abs(values).max())


def _is_resolved(H: Any, vector: np.ndarray) -> bool:
    """Whether the series on each cell ends in rounding, and meets the next."""
    count = H.n // (len(H.edges) - 1)
    if count < 6:
        return False
    t = H.edges[:-1, None] + np.diff(H.edges)[:, None] * (series.points(count) + 1) / 2
    rows, level = series.interpolate(H.evaluate(vector, t)), 4 * ROUNDING * np.abs(vector).max()
    jumps = rows[:-1].sum(axis=1) - rows[1:] @ (-1.0) ** np.arange(count)
    # On a lone cell, symmetry may make every other coefficient vanish.
    ends = np.abs(rows[:, -2:]).max(axis=0) <= np.array([1 if len(rows) == 1 else 1000, 1]) * level
    return bool(ends.all() and np.abs(jumps).max(initial=0.0) <= 16 * level)
