"""The data inside a finished problem, which tell where its mesh should be fine."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from hilbertsplit.operators.linear.sampling import Sampling
from hilbertsplit.operators.linear.volterra import Volterra
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.spaces.function_space import FunctionSpace, as_function, kinks_of, sample
from hilbertsplit.spaces.origins import origin_of
from hilbertsplit.spaces.product import Parts, factors_of
from hilbertsplit.spaces.quadrature import Quadrature
from hilbertsplit.spaces.rules.cells import interior_breakpoints
from hilbertsplit.studies.error_bound.data import NARROWEST_FEATURE, Data
from hilbertsplit.studies.error_bound.no_bound import NoBound, Singular
from hilbertsplit.studies.refine.distance import meshed
from hilbertsplit.studies.refine.family import Posed
from hilbertsplit.support.constructor_arguments import KeepsArguments
from hilbertsplit.support.errors import InputError


class Roughness:
    """Where the functions in a problem are not smooth, as they declare or as their samples show."""

    def __init__(self, posed: Posed) -> None:
        self._space = meshed(posed.space)
        #: Whether one of them is unbounded.
        self.is_singular = False
        functions = _functions(posed) if isinstance(self._space, FunctionSpace) else []
        self._breaks = [(f, np.append(kinks_of(f, self._space.interval), self._found(f))) for f in functions]
        self._problem = posed.case.problem

    def _found(self, f: Callable[[Any], Any]) -> np.ndarray:
        """Its undeclared jumps or, if it has none, a point on each side of each narrow peak."""
        H = self._space
        # Only what the space has sampled is known to be a function of t, and not a kernel or a map.
        if not (isinstance(H, Quadrature) and f in H._discretised):
            return np.empty(0)
        try:
            with np.errstate(all="ignore"):
                _, jumps, peaks = Data().fit(H, f, "a datum")
        except (InputError, NoBound) as failure:
            self.is_singular |= isinstance(failure, InputError | Singular)
            return np.empty(0)
        if jumps.size:
            return jumps
        a, b = H.interval
        margin = NARROWEST_FEATURE * (b - a)
        is_apart = np.diff(peaks, prepend=-math.inf, append=math.inf) > 2 * margin
        return np.clip(np.append(peaks[is_apart[:-1]] - margin, peaks[is_apart[1:]] + margin), a, b)

    def kinks(self) -> np.ndarray:
        """The points that should be breakpoints of a rule of high order."""
        return np.unique(np.concatenate([self._volterra_samples(), *(kinks for _, kinks in self._breaks)]))

    def jumps(self) -> np.ndarray:
        """Those at which a datum changes as much across a tiny step as across one a hundred times as long."""
        interval = self._space.interval
        found, step = [], 1e-9 * (interval[1] - interval[0]) + 64 * math.ulp(max(map(abs, interval)))
        for f, kinks in self._breaks:
            points = interior_breakpoints(kinks, interval)
            with suppress(InputError, TypeError):  # a kernel or a map is no function of t alone
                if points.size:
                    sides = np.clip(points + step * np.array([[-100], [-1], [1], [100]]), *interval)
                    far_left, left, right, far_right = sample(f, sides.ravel(), "a datum").reshape(4, -1)
                    least = np.abs(far_right - far_left) / 2 + 1e-9 * np.abs([left, right]).max()
                    found.append(points[np.abs(right - left) > least])
        return np.unique(np.concatenate([self._volterra_samples(), *found]))

    def _volterra_samples(self) -> np.ndarray:
        """Where a Volterra operator is sampled. Its adjoint jumps there, and so does the solution."""
        parts = list(_parts(self._problem, lambda part: part._arguments, set()))
        if not any(isinstance(part, Volterra) for part in parts):
            return np.empty(0)
        samplers = (part for part in parts if isinstance(part, Volterra | Sampling))
        points = np.concatenate([[], *(T.points for T in samplers if T.points is not None)])
        a, b = self._space.interval
        return points[(points > a) & (points < b)]


def _functions(posed: Posed) -> list[Callable[[Any], Any]]:
    """Those that the problem's parts were given, and those that a map may hold as vectors."""
    H, case = meshed(posed.space), posed.case
    weights = [getattr(factor, "_given_weight", None) for factor in factors_of(case.problem.space)]
    given = _parts((case.problem, case.nearest, weights), lambda part: part._arguments, set())
    # The space has sampled the exact solution too, which must not guide the search.
    exact = {id(_function(posed.exact)), id(_function(case.exact))}
    sampled = [f for f in H._discretised if id(f) not in exact] if isinstance(H, Quadrature) else []
    return list({id(f): f for f in (*map(_function, given), *sampled) if f is not None}.values())


def nodal_data(problem: Inclusion) -> Iterator[np.ndarray]:
    """The functions that the problem's parts hold as values at the nodes: centres, bounds, sources."""
    H = meshed(problem.space)
    for datum in (H.weight, *_parts(problem, vars, set())):
        is_vector = isinstance(datum, np.ndarray) and datum.shape == (H.dimension,)
        if is_vector and datum.dtype == float and np.isfinite(datum).all() and datum.any():
            yield datum


def _parts(part: Any, contents: Callable[[KeepsArguments], Any], seen: set[int]) -> Iterator[Any]:
    """It and all that it contains, at any depth."""
    if isinstance(part, KeepsArguments):
        if id(part) not in seen:
            seen.add(id(part))
            yield part
            yield from _parts(contents(part), contents, seen)
    elif isinstance(part, list | tuple | Parts | Mapping):
        for entry in part.values() if isinstance(part, Mapping) else part:
            yield from _parts(entry, contents, seen)
    else:
        yield part


def _function(datum: Any) -> Callable[[Any], Any] | None:
    """The function that the datum is, spells or was made from."""
    try:
        f = origin.function if (origin := origin_of(datum)) else as_function(datum)
    except ValueError:  # a word, or a formula in other variables
        return None
    return f if callable(f) and not isinstance(f, KeepsArguments) else None
