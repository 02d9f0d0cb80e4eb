"""One Gauss–Legendre rule over the whole interval."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from hilbertsplit.spaces.quadrature import Quadrature
from hilbertsplit.spaces.rules.reference_panel import reference_panel
from hilbertsplit.support.errors import InputError
from hilbertsplit.support.validation import whole


class Gauss(Quadrature):
    """Polynomials of degree below n. Spectral on smooth problems; an antiderivative costs O(n²)."""

    rule = "gauss"
    MOST_UNKNOWNS = 4096

    def __init__(self, interval: tuple[float, float], n: int | None = None) -> None:
        name = f"n for the {self.rule} rule (the panels rule takes more)"
        self._panel = reference_panel(whole(64 if n is None else n, name, most=self.MOST_UNKNOWNS))
        self.edges = np.array(interval)
        self._length = interval[1] - interval[0]
        super().__init__(
            interval, interval[0] + self._length * self._panel.nodes, self._length * self._panel.weights
        )
        if not (self.nodes[1:] > self.nodes[:-1]).all():
            raise InputError("the nodes are too close for double precision; lower n, or shift t towards 0")

    @cached_property
    def _integration(self) -> np.ndarray:
        return self._length * self._panel.integration

    @cached_property
    def _integration_adjoint(self) -> np.ndarray:
        return self.weights - self._integration

    def antiderivative(self, x: np.ndarray) -> np.ndarray:
        return self._integration.dot(self.accept(x))

    def antiderivative_adjoint(self, y: np.ndarray) -> np.ndarray:
        return self._integration_adjoint.dot(self.accept(y))

    def pieces(self, x: np.ndarray) -> tuple[np.ndarray, int]:
        return self.edges, self.n

    def _evaluate(self, x: np.ndarray, t: np.ndarray) -> np.ndarray:
        return self._panel.interpolate(x[None], np.zeros(len(t), int), (t - self.interval[0]) / self._length)
