"""The operators of the continuous problem.

Their constants are derived afresh: a norm or a least value that was computed on a mesh bounds nothing here.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from hilbertsplit.operators import operator as algebra
from hilbertsplit.operators.adapters import Identity, Map, Zero
from hilbertsplit.operators.integral_map import IntegralMap
from hilbertsplit.operators.linear.abel import Abel
from hilbertsplit.operators.linear.convolution import Convolution
from hilbertsplit.operators.linear.fredholm import Fredholm
from hilbertsplit.operators.linear.multiplication import Multiplication
from hilbertsplit.operators.linear.sampling import Sampling
from hilbertsplit.operators.linear.volterra import Volterra
from hilbertsplit.operators.misfit import MisfitGradient
from hilbertsplit.operators.terms.norms import SquaredNorm
from hilbertsplit.operators.terms.quadratic import LeastSquares, Quadratic
from hilbertsplit.operators.terms.sums import _SmoothSum
from hilbertsplit.spaces.piecewise.clip import largest
from hilbertsplit.studies.error_bound.action import IDENTITY, Action
from hilbertsplit.studies.error_bound.data import Data, arguments_of, holds_samples, not_covered, require_l2
from hilbertsplit.studies.error_bound.function import ROUNDING, Function
from hilbertsplit.studies.error_bound.kernels import integral_operator, sampling
from hilbertsplit.studies.error_bound.pointwise import Pointwise, declared_map
from hilbertsplit.studies.error_bound.resolve import resolve
from hilbertsplit.studies.error_bound.terms import centre_of


def action_of(A: Any, data: Data) -> Action:
    """An operator, or a smooth term that stands for its gradient. A subclass may act otherwise."""
    if type(A) not in _KNOWN:
        raise not_covered(A, "an operator")
    for space in (A.domain, A.codomain) if isinstance(A, algebra.Operator) else (A.space,):
        if type(A) in (Multiplication, Map) or not holds_samples(space):  # those two are not covered on Rᵐ
            require_l2(space, f"the argument or the value of {type(A).__name__}")
    return _KNOWN[type(A)](A, data)


def _volterra(T: Any, data: Data) -> Action:
    if T._kernel is not None:
        return integral_operator(T, data)
    a, b = T.domain.interval
    return Action(Function.antiderivative, lambda y: y.antiderivative(True), 2 * (b - a) / math.pi, 0.0, 1.0)


def _multiplication(T: Any, data: Data) -> Action:
    factor = data.function(T.domain, arguments_of(T)["factor"], "the factor", T.factor, uniform=True)
    slack = (factor.noise + 8 * ROUNDING * factor.size) / math.sqrt(factor.length)
    top = largest(factor.pieces)
    least = top - largest((Function.constant(factor.interval, top) - factor).pieces)
    return Action(factor.times, factor.times, top + slack, least - slack)


def _shifted(A: Any, data: Data) -> Action:
    given = arguments_of(A)
    held = given["sign"] * A.shift
    shift = data.function(A.codomain, given["shift"], "the function added to an operator", held)
    return action_of(A.operator, data).shifted(given["sign"] * shift)


def _composition(A: Any, data: Data) -> Action:
    inner = action_of(A.inner, data)
    linear = A.inner.operator if type(A.inner) is algebra.Shifted else A.inner
    product = action_of(A.outer, data).after(inner)
    is_gradient = type(A.outer) is algebra.Adjoint and A.outer.operator is linear
    return product._replace(modulus=0.0) if is_gradient else product


def _misfit_gradient(A: Any, data: Data) -> Action:
    T, b = action_of(A.T, data), data.function(A.T.codomain, arguments_of(A)["b"], "the data", A.b)
    return T.normal(b)


def _quadratic(term: Any, data: Data) -> Action:
    linear = data.function(term.space, arguments_of(term)["linear"], "the linear part", term.linear)
    return action_of(term.Q, data).shifted(linear)


def _integral_map(A: Any, data: Data) -> Action:
    if A.as_printed:
        raise not_covered(A, "printed, which is not monotone")
    profile = resolve(lambda t: t * np.exp(t), np.array(A.domain.interval), "t·eᵗ").function
    factor = 2 / (math.e * math.sqrt(math.e**2 - 1))
    kappa = factor * profile.norm_above**2

    def apply(x: Function) -> Function:
        versine = Pointwise(lambda y, t: 2 * np.sin(y / 2) ** 2).apply(x)
        image = x.plus(factor * profile.inner(versine), profile)
        return image.plus_noise(factor * profile.inner_noise(versine) * profile.norm)

    return Action(apply, None, 1 + kappa, 1 - kappa)


def _sum(A: Any, data: Data) -> Action:
    return action_of(A.first, data).plus(action_of(A.second, data))


def _multiple(A: Any, data: Data) -> Action:
    return action_of(A.operator, data).scaled(A.factor)


_KNOWN: dict[type, Any] = {
    Identity: lambda A, data: IDENTITY,
    Zero: lambda A, data: IDENTITY.scaled(0.0),
    Volterra: _volterra,
    **dict.fromkeys((Fredholm, Convolution, Abel), integral_operator),
    Sampling: lambda T, data: sampling(T, data, action_of),
    Multiplication: _multiplication,
    Map: declared_map,
    IntegralMap: _integral_map,
    MisfitGradient: _misfit_gradient,
    LeastSquares: lambda term, data: _misfit_gradient(term, data).scaled(term.weight),
    SquaredNorm: lambda term, data: IDENTITY.shifted(-1.0 * centre_of(term, data)).scaled(term.weight),
    Quadratic: _quadratic,
    _SmoothSum: lambda term, data: action_of(term.terms[0], data).plus(action_of(term.terms[1], data)),
    algebra.Adjoint: lambda A, data: action_of(A.operator, data).transposed(),
    algebra.Shifted: _shifted,
    **dict.fromkeys((algebra.Sum, algebra.LinearSum), _sum),
    **dict.fromkeys((algebra.Multiple, algebra.LinearMultiple), _multiple),
    **dict.fromkeys((algebra.Composition, algebra.LinearComposition), _composition),
}
