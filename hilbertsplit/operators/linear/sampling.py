"""Measurements at scattered points."""

from __future__ import annotations

from typing import Any

import numpy as np

from hilbertsplit.operators.linear.integral_operator import (
    IntegralOperator,
    require_rule_of_l2,
    sample_points,
)
from hilbertsplit.operators.linear.kernels.adaptive import Piecewise
from hilbertsplit.operators.linear.kernels.choice import discretise
from hilbertsplit.operators.linear.kernels.factored import LowRank
from hilbertsplit.operators.linear.kernels.kernel import as_kernel
from hilbertsplit.operators.linear.kernels.reweighted import reweighted
from hilbertsplit.operators.linear.matrix import Matrix
from hilbertsplit.operators.operator import LinearOperator
from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.function_space import FunctionSpace
from hilbertsplit.spaces.quadrature import Quadrature
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.errors import InputError, UnsupportedError
from hilbertsplit.support.validation import positive


class Sampling(LinearOperator):
    """Measurements at m points, in any order, as an operator into Rᵐ.

    `Sampling(T, points)` gives (Tx)(tᵢ) for an integral operator T, from its kernel and with no
    interpolation. `Sampling(H, points, width=w)` gives the means of x over windows of width w, cut off at the
    interval's ends. The bare values x(tᵢ) are unbounded on L², so `Sampling(H, points)` needs an `H1` space.
    """

    _operator: LinearOperator

    def __init__(self, source: Any, points: Any, *, width: float | None = None) -> None:
        self.points = sample_points(points)
        H = source.domain if isinstance(source, IntegralOperator) else source
        if not isinstance(H, FunctionSpace):
            raise InputError(
                "Sampling takes a Fredholm, Volterra, Convolution or Abel operator, or a space of functions, "
                f"not {source!r:.60}; sample the terms of a sum one by one"
            )
        require_rule_of_l2(H, "Sampling")
        super().__init__(H, ArraySpace(self.points.shape))
        home = H if source is H else source.codomain
        if not isinstance(home, FunctionSpace):
            raise InputError("the operator already gives samples; build it without a list of points")
        home.evaluate(home.zero(), self.points)  # refuses points outside the interval
        if source is H:
            self._operator = self._values(H) if width is None else self._means(H, positive(width, "width"))
        elif width is None:
            kernel = source._kernel or as_kernel(1.0, 1e-12, causal=True)
            self._operator = discretise(kernel, H, self.codomain, self.points).operator
        else:
            self._operator = Sampling(home, self.points, width=width) @ source

    def _values(self, H: Any) -> LinearOperator:
        if getattr(H, "is_diagonal", True):
            raise UnsupportedError(
                "the value at a point is unbounded on L², so the answer would depend on the mesh; sample an "
                "integral operator, take means with width=w, or use the space H1(a, b)"
            )
        from hilbertsplit.operators.linear.kernels.cell_basis import CellBasis

        return Matrix(H, CellBasis(H.l2).values(self.points) @ H.embedding.matrix, self.codomain)

    def _means(self, H: Any, width: float) -> LinearOperator:
        starts, stops = (np.clip(self.points + half, *H.interval) for half in (-width / 2, width / 2))
        if width < 1e-9 * max(map(abs, H.interval)):
            raise InputError(f"the width {width:g} is too small beside the interval's ends; widen it")
        if not getattr(H, "is_diagonal", True):
            return self._means(H.l2, width) @ H.embedding
        if H.weight is not None:
            return reweighted(self._means(H.unweighted, width), H, self.codomain)
        if not isinstance(H, Quadrature):
            windows = [H.element(_window(a, b)) for a, b in zip(starts, stops, strict=True)]
            return LowRank(H, self.codomain, np.eye(len(windows)), windows)
        from scipy import sparse

        from hilbertsplit.operators.linear.kernels.running import RunningIntegral

        integrals, heights = RunningIntegral(H, np.append(starts, stops)), sparse.diags(1 / (stops - starts))
        return Matrix(integrals.codomain, sparse.hstack((-heights, heights)), self.codomain) @ integrals

    def _apply(self, x: Vector) -> Vector:
        return self._operator(x)

    def _adjoint(self, y: Vector) -> Vector:
        return self._operator.adjoint(y)


def _window(a: float, b: float) -> Piecewise:
    return Piecewise(lambda t: ((t > a) & (t < b)) / (b - a), [a, b])
