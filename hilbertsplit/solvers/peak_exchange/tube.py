"""The x nearest to a point whose antiderivative lies between two walls."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hilbertsplit.operators.adapters import Identity
from hilbertsplit.operators.lattice import measure_of
from hilbertsplit.solvers.peak_exchange.cells import (
    integral_to_edges,
    integral_to_nodes,
    is_antiderivative,
    rule_of,
)
from hilbertsplit.solvers.peak_exchange.posed import Fit, Part, Posed
from hilbertsplit.solvers.peak_exchange.string import NodalExchange, NodalString, String
from hilbertsplit.solvers.peak_exchange.structure import Structure
from hilbertsplit.spaces.peak_exchange import Exchange


def as_tube(problem: Posed) -> Tube | None:
    boxes = [part for part in problem.parts if is_antiderivative(part.K) and part.bounds()]
    if not boxes or type(problem.fit.T) is not Identity:
        return None
    tube = Tube(problem.fit, [part for part in boxes if part.K.codomain == boxes[0].K.codomain])
    return tube if tube.is_passable else None


class Tube(Structure):
    """The values are Tx, at the nodes or at the edges of the cells. At each, the tightest box counts."""

    def __init__(self, fit: Fit, boxes: list[Part]) -> None:
        self.fit = fit
        self.parts = boxes
        self._T = T = boxes[0].K
        rule, at_nodes = rule_of(T), T.codomain == T.domain
        integral = integral_to_nodes if at_nodes else integral_to_edges
        lightness = rule.weights / measure_of(T.domain)
        clock = integral(rule, lightness)
        base = integral(rule, fit.data) if fit.data.any() else np.zeros(len(clock))
        self._string = String(clock, base)
        self.face = self._string
        if at_nodes:
            self.face = NodalString(clock, base, rule, rule.weights * lightness)
        self._floors, self._ceilings = zip(*(box.bounds() or () for box in boxes), strict=True)
        lower, upper = np.max(self._floors, axis=0), np.min(self._ceilings, axis=0)
        # At the start of the interval Tx is 0, whatever x is.
        has_start = clock[0] == 0
        holds_start = not has_start or lower[0] <= 0 <= upper[0]
        #: False for an empty tube, and for a weight too rough for the panels.
        self.is_passable = holds_start and (lower <= upper).all() and (np.diff(clock, prepend=0) >= 0).all()
        if has_start:
            lower[0], upper[0] = -np.inf, np.inf
        self.exchange = Exchange(lower, upper)

    def rounds(self) -> Iterator[None]:
        yield from self.exchange.rounds(self._string)
        if isinstance(self.face, NodalString):
            self.exchange = NodalExchange(self.exchange, self.face.points)
            yield from self.exchange.rounds(self.face)

    def answer(self, contacts: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        return self.fit.data - self._T.adjoint(self._dual(contacts, multipliers))

    def measured(self, x: np.ndarray) -> np.ndarray:
        return self._T(x)

    def solution(self) -> tuple[np.ndarray, dict[int, np.ndarray]]:
        contacts, multipliers = self.exchange.contacts, self.exchange.multipliers
        highest = np.argmax([floor[contacts] for floor in self._floors], axis=0)
        lowest = np.argmin([ceiling[contacts] for ceiling in self._ceilings], axis=0)
        binding = np.where(multipliers > 0, highest, lowest)
        duals = {
            box.number: self._dual(contacts, multipliers * (binding == k)) for k, box in enumerate(self.parts)
        }
        return self.answer(contacts, multipliers), duals

    def _dual(self, contacts: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        dual = self._T.codomain.zero()
        dual[contacts] = -multipliers / measure_of(self._T.codomain)[contacts]
        return dual
