"""Whether A is of the kind that a method declares its theorem to cover."""

from __future__ import annotations

from collections.abc import Iterator

from hilbertsplit.methods.method import Method
from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.operators.monotone import ConvexSet
from hilbertsplit.operators.operator import Operator


def operator_violations(method: Method, p: Oracle) -> Iterator[str]:
    """Yield the first of the method's assumptions on A that fails, if any does."""
    A = p.problem.A
    if is_only_pseudomonotone(A):
        if not isinstance(p.problem.B, ConvexSet):
            yield "A is only pseudomonotone, so B must be a set, and it is not"
        elif not method.covers_pseudomonotone:
            yield "A is only pseudomonotone, which this theorem does not cover; that of tseng does"
    elif _has_pseudomonotone_part(A):
        yield (
            "A is built from a map that is only pseudomonotone, which sums and shifts do not preserve; "
            "if the whole is so, declare it with Map(H, f, pseudomonotone=True)"
        )
    elif (A.strongly_monotone or 0.0) < 0 and p.H.is_hilbert:
        yield "A must be monotone, and it is not"
    elif method.assumes == "cocoercive" and not method.cocoercivity(p):
        yield "A must be cocoercive, and it is at best monotone; tseng needs only that"
    elif method.assumes == "strongly monotone" and not p.strongly_monotone:
        yield "A must be strongly monotone, and it declares no such constant"


def is_only_pseudomonotone(A: Operator) -> bool:
    """Whether A is declared pseudomonotone, and no constant of it shows it to be monotone."""
    return A.pseudomonotone and not _is_known_monotone(A)


def _is_known_monotone(A: Operator) -> bool:
    return bool(A.cocoercive) or (A.strongly_monotone is not None and A.strongly_monotone >= 0)


def _has_pseudomonotone_part(A: Operator) -> bool:
    """Whether an operator from which A is built is only pseudomonotone, and A is not known to be monotone."""
    parts = [A]
    seen = {id(A)}
    for part in parts:  # the list grows as operators are found within operators
        inside = {id(inner): inner for inner in vars(part).values() if isinstance(inner, Operator)}
        parts += [inner for key, inner in inside.items() if key not in seen]
        seen.update(inside)
    return any(map(is_only_pseudomonotone, parts)) and not _is_known_monotone(A)
