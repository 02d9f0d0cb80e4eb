"""Total-variation denoising and differentiation, and monotone fits, in which a fall costs infinitely much."""

from __future__ import annotations

import numpy as np

from hilbertsplit.operators.adapters import Identity
from hilbertsplit.operators.lattice import measure_of
from hilbertsplit.operators.linear.difference import Difference
from hilbertsplit.operators.sets.cones import MonotoneCone
from hilbertsplit.operators.terms.l1 import L1
from hilbertsplit.solvers.peak_exchange.cells import is_antiderivative, rule_of, running_sum
from hilbertsplit.solvers.peak_exchange.hats import Hats, PanelHats
from hilbertsplit.solvers.peak_exchange.posed import Fit, Part, Posed, Walls
from hilbertsplit.solvers.peak_exchange.string import String
from hilbertsplit.solvers.peak_exchange.structure import Structure
from hilbertsplit.spaces.peak_exchange import Exchange
from hilbertsplit.spaces.rules.panels import Panels


def as_variation(problem: Posed) -> Variation | None:
    fit = problem.fit
    for part in problem.parts:
        if (prices := _prices(part)) is None:
            continue
        if type(fit.T) is Identity:
            return Denoising(fit, part, prices, next(filter(_is_level_box, problem.parts), None))
        if is_antiderivative(fit.T) and fit.T.codomain == fit.T.domain:
            return Differentiation(fit, part, prices)
    return None


def _prices(part: Part) -> Walls | None:
    """What a unit fall and a unit rise between neighbours cost, if the part is a sum of such costs."""
    term, outer, inner, shift = part.unmoved()
    if type(part.K) is Identity and type(term) is MonotoneCone and not np.any(shift):
        free = np.zeros(term.space.dimension - 1)
        return (free + np.inf, free) if term.decreasing == (inner < 0) else (free, free + np.inf)
    if type(part.K) is not Difference:
        return None
    if type(term) is L1 and not np.any(shift):
        price = np.full(part.K.codomain.dimension or 0, outer * abs(inner) * term.weight)
        return price, price
    bounds = part.bounds()
    if bounds is None or not np.isin(bounds, (-np.inf, 0.0, np.inf)).all():
        return None
    return np.where(bounds[0] == 0, np.inf, 0.0), np.where(bounds[1] == 0, np.inf, 0.0)


def _is_level_box(part: Part) -> bool:
    bounds = part.bounds() if type(part.K) is Identity else None
    return bounds is not None and all((bound == bound[0]).all() for bound in bounds)


class Variation(Structure):
    """The values are the dual variable, which is the running sum of the fit's derivative, and ends at 0.

    The prices are its walls, and the multipliers are the falls of x, of which the last is down to `_level`.
    """

    _level = 0.0

    def __init__(self, fit: Fit, part: Part, prices: Walls) -> None:
        self.fit = fit
        self.parts = [part]
        self._weights = measure_of(fit.T.domain)
        self.exchange = Exchange(
            np.append(-prices[0], 0.0) / fit.weight, np.append(prices[1], 0.0) / fit.weight
        )

    def answer(self, contacts: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        return np.repeat(self._level + running_sum(multipliers[::-1])[::-1], np.diff(contacts, prepend=-1))

    def measured(self, x: np.ndarray) -> np.ndarray:
        return np.cumsum(self._weights * self._gradient(x))

    def solution(self) -> tuple[np.ndarray, dict[int, np.ndarray]]:
        x, part = self.answer(self.exchange.contacts, self.exchange.multipliers), self.parts[0]
        if type(part.K) is Identity:
            return x, {part.number: -self._gradient(x)}
        return x, {part.number: np.clip(self.measured(x), self.exchange.lower, self.exchange.upper)[:-1]}

    def _gradient(self, x: np.ndarray) -> np.ndarray:
        return self.fit.T.adjoint(self.fit.T(x) - self.fit.data)


class Denoising(Variation):
    """x is the slope of a taut string about the running sum of the data. Constant bounds only clip it."""

    def __init__(self, fit: Fit, part: Part, prices: Walls, box: Part | None) -> None:
        super().__init__(fit, part, prices)
        self._box = box
        self.parts += [box] if box else []
        clock = running_sum(self._weights)
        # Without their mean, the data have smaller sums, and so less rounding in them.
        self._level = self._weights @ fit.data / clock[-1]
        self.face = String(clock, running_sum(self._weights * (self._level - fit.data)))
        for sign, forbidden, free in ((1.0, *prices), (-1.0, *prices[::-1])):
            if np.isinf(forbidden).all() and not free.any():
                self._start_from_isotonic_regression(sign)

    def _start_from_isotonic_regression(self, sign: float) -> None:
        """SciPy finds the jumps of a monotone fit, so the first round has only to check them."""
        from scipy.optimize import isotonic_regression

        jumps = isotonic_regression(sign * self.fit.data, weights=self._weights).blocks[1:-1] - 1
        self.exchange.add(jumps, np.full(len(jumps), -sign))

    def solution(self) -> tuple[np.ndarray, dict[int, np.ndarray]]:
        x, duals = super().solution()
        if self._box is None:
            return x, duals
        clipped = np.clip(x, *self._box.bounds() or ())
        return clipped, duals | {self._box.number: x - clipped}


class Differentiation(Variation):
    def __init__(self, fit: Fit, part: Part, prices: Walls) -> None:
        super().__init__(fit, part, prices)
        rule = rule_of(fit.T)
        has_ripples = isinstance(rule, Panels) and rule.points > 1
        self.face = (PanelHats if has_ripples else Hats)(fit.T, rule, self._weights, fit.data)
