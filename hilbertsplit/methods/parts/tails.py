"""How a sequence behaves for large n, as far as its terms up to n = 10⁶ can tell.

No finite sample decides a limit. These readings are right for the sequences that people use: sums of powers
and logarithms of n, which may oscillate with a short period.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

Terms = Callable[[int], float]

_LAST = 1_000_000
_DECADES = (1000, 10_000, 100_000, _LAST)
# So many terms in a row show every value of an oscillation such as cos(πn).
_PERIOD = 6
#: Each of so many first terms is sampled.
FIRST_TERMS = 12
#: From this n on, a constant that is added to 1/n shows.
LATE = 30_000
# Terms that fall more slowly than n to this power count as level.
_LEAST_POWER = 0.02
# Two estimates of a limit agree within this share, and two of a ratio or a power within this factor.
_SAME_LIMIT, _SAME_RATIO = 0.02, 1.01
# An estimated limit is real above this share of the last term, and is surely 0 below the second.
_REAL_LIMIT, _NO_LIMIT = 1 / 5, 1 / 100
# Terms fall steeply if they lose this factor in a decade, as n^−0.2 does.
_STEEP = 1.6
SAMPLES = (*range(1, FIRST_TERMS + 1), 20, 50, 101, 1000, 10_001, *range(_LAST - _PERIOD + 1, _LAST + 1))


def term(terms: Terms, n: int) -> float:
    """The n-th term, or NaN if it cannot be had."""
    try:
        return terms(n)
    except (ArithmeticError, LookupError, ValueError):  # 2^-n underflows, and a list of terms runs out
        if n == 1:
            raise
        return math.nan


def _sizes(terms: Terms, first: int) -> Iterator[float]:
    return (abs(term(terms, n)) for n in range(first, first + _PERIOD))


def _crest(terms: Terms, n: int) -> float:
    """The largest size among the terms of one period from n."""
    return max(_sizes(terms, n))


def _trough(terms: Terms, n: int) -> float:
    """The smallest size among the terms of one period up to n."""
    return min(_sizes(terms, n - _PERIOD + 1))


def extent(terms: Terms) -> tuple[float, float]:
    """The least and the greatest of the sampled terms."""
    values = [value for n in SAMPLES if not math.isnan(value := term(terms, n))]
    return min(values), max(values)


def decay(terms: Terms, first: int = 1000) -> float:
    """The greatest q with |terms(n)| ≲ n^−q: infinite if the terms reach 0, NaN if it cannot be read."""
    early, late = _crest(terms, first), _crest(terms, _LAST)
    if late == 0:
        return math.inf
    return math.log(early / late) / math.log(_LAST / first) if early > 0 else math.nan


def _estimated_limit(a: float, b: float, c: float) -> float:
    """The limit of a constant plus a power of n, from three terms a decade apart (Aitken's rule)."""
    return c - (b - c) ** 2 / (a - 2 * b + c) if a - b > b - c > 0 else math.nan


def levels_off(terms: Terms) -> bool:
    """Whether the terms clearly do not tend to 0."""
    if decay(terms, LATE) < _LEAST_POWER:
        return True
    sizes = [_crest(terms, n) for n in _DECADES]
    early, late = _estimated_limit(*sizes[:3]), _estimated_limit(*sizes[1:])
    return late > _REAL_LIMIT * sizes[-1] and math.isclose(early, late, rel_tol=_SAME_LIMIT)


def nears_zero(terms: Terms) -> bool:
    """Whether the terms, or some of them, clearly tend to 0."""
    last = _trough(terms, _LAST)
    if not last > 0:
        return last == 0
    sizes = [*(_trough(terms, n) for n in _DECADES[:-1]), last]
    if not all(a > _SAME_RATIO * b for a, b in pairwise(sizes)):
        return False
    limit = _estimated_limit(*sizes[1:])
    # A logarithmic factor spoils the estimate of the limit, so a steep fall needs less evidence.
    falls_steeply = sizes[-2] > _STEEP * last
    if limit < _NO_LIMIT * last or (falls_steeply and not limit > _REAL_LIMIT * last):
        return True
    # What remains tends to 0 if it is a power of log n, which is so if each decade shows the same power.
    powers_of_log = [
        math.log(a / b) / math.log(math.log(n) / math.log(m))
        for (a, m), (b, n) in pairwise(zip(sizes, _DECADES, strict=True))
    ]
    return max(powers_of_log) < _SAME_RATIO * min(powers_of_log)


def changes(terms: Terms) -> Terms:
    """n ↦ |terms(n + 1) − terms(n)|, with rounding taken as 0."""

    def change(n: int) -> float:
        this, following = terms(n), terms(n + 1)
        return 0.0 if math.isclose(this, following, rel_tol=1e-15) else abs(following - this)

    return change
