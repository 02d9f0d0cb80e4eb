"""Twenty steps of `worst_case` must take under 30 seconds, also with two resolvents a step."""

from __future__ import annotations

from collections.abc import Iterator
from time import perf_counter

from harness import Row, require, show

import hilbertsplit as hs

# The references are 1/(N + 1), and PEPit's own answer through Clarabel.
CASES = (
    ("halpern(step=2)", {"cocoercive": 1, "resolvent": False}, 1 / 21, "one value of A a step"),
    ("extragradient", {}, 1.3776369, "two values of A and two resolvents a step"),
)


def rows() -> Iterator[Row]:
    for method, assumptions, reference, note in CASES:
        start = perf_counter()
        bound = hs.worst_case(method, 20, progress=False, **assumptions).bound
        seconds = perf_counter() - start
        require(abs(bound / reference - 1) < 1e-5, f"the bound of {method} is {bound}, not {reference}")
        yield Row(f"`worst_case` of {method}, 20 steps", "a limit", seconds, 30, "at most", 1, note)


if __name__ == "__main__":
    show(rows())
