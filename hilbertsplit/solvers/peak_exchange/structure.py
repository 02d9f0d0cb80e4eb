"""What peak exchange needs to know of a problem, and the estimate of the error that follows from that."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from hilbertsplit.numerics.least_distance import EPS
from hilbertsplit.solvers.peak_exchange.posed import Fit, Part
from hilbertsplit.spaces.peak_exchange import Exchange, Face

# A face is affine in the heights. So a tiny change of them can be magnified, lest it round away.
_MAGNIFIER = 2.0**20
# A face's `rounding` is a safe bound. A typical rounding error is this share of it.
_TYPICAL_SHARE = 1 / 100
# One Newton correction is a sample of the error, not a bound on it.
_CAUTION = 3.0
# What the last few operations on x leave, relative to x.
_LAST_ROUNDING = 8 * EPS


class Structure(ABC):
    """A fit, and the `parts` of the problem that put walls around some values along a line."""

    fit: Fit
    parts: list[Part]
    exchange: Exchange
    face: Face

    def rounds(self) -> Iterator[None]:
        return self.exchange.rounds(self.face)

    @abstractmethod
    def answer(self, contacts: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        """The x that belongs to these multipliers."""

    @abstractmethod
    def measured(self, x: np.ndarray) -> np.ndarray:
        """The values at x, from the problem's own operators and not from the face."""

    @abstractmethod
    def solution(self) -> tuple[np.ndarray, dict[int, np.ndarray]]:
        """The present x and the parts' dual variables, as `Posed.point` takes them."""

    def error(self) -> float:
        """The distance to the solution, once the exchange is optimal. It may raise `LinAlgError`.

        This is the length of a Newton correction, for what the measured values miss and for rounding in them.
        Places within rounding of a wall count as contacts, so a solution that is not unique has a huge error.
        """
        exchange, H = self.exchange, self.fit.T.domain
        x = self.answer(exchange.contacts, exchange.multipliers)
        values, rounding = self.face.values()
        touches = (values <= exchange.lower + rounding) | (values >= exchange.upper - rounding)
        touches[exchange.contacts] = True
        places = np.flatnonzero(touches)
        heights = np.clip(values[places], exchange.lower[places], exchange.upper[places])
        noise = _TYPICAL_SHARE * rounding * np.random.default_rng(0).standard_normal(len(places))
        miss = heights - self.measured(x)[places] + noise
        moved = self.answer(places, self.face.solve(places, heights + _MAGNIFIER * miss))
        return _CAUTION * H.norm(moved - x) / _MAGNIFIER + _LAST_ROUNDING * H.norm(x)
