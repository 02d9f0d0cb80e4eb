"""Terms that act on a product space part by part."""

from __future__ import annotations

from typing import Any

from hilbertsplit.operators.adapters import require_term
from hilbertsplit.operators.calculus import Term
from hilbertsplit.operators.monotone import ConvexFunction, ConvexSet, MaximalMonotone
from hilbertsplit.operators.sets.product_set import ProductSet
from hilbertsplit.spaces.product import Parts, Product


class _SeparableOperator(MaximalMonotone):
    def __init__(self, *terms: Any) -> None:
        super().__init__(Product(*(term.space for term in terms)))
        self.terms = terms

    def _resolvent(self, x: Parts, step: float) -> Parts:
        return Parts([B._shared_resolvent(part, step) for B, part in zip(self.terms, x, strict=True)])


class _SeparableFunction(_SeparableOperator, ConvexFunction):
    def _value(self, x: Parts) -> float:
        return sum(term.value(part) for term, part in zip(self.terms, x, strict=True))


def separable_sum(*terms: Term) -> Term:
    """(x₁, x₂, …) ↦ f₁(x₁) + f₂(x₂) + …, on the product of the terms' spaces. Sets give a set."""
    for term in terms:
        require_term(term, "separable_sum")
    are_sets = all(isinstance(term, ConvexSet) for term in terms)
    are_functions = all(isinstance(term, ConvexFunction) for term in terms)
    kind: type = ProductSet if are_sets else _SeparableFunction if are_functions else _SeparableOperator
    return kind(*terms)
