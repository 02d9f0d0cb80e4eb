"""Problems packed with what is needed to run them: what the gallery and problem files hand out."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.spaces.any_space import AnySpace


@dataclass(frozen=True, eq=False)
class Case:
    """A problem on one discretisation. `solve(case)` takes what it is not told from here."""

    problem: Inclusion
    name: str = "problem"
    x0: Any = None
    nearest: Any = None
    #: The solution (the nearest one, if `nearest` is set): a callable of t, an array, a number or None.
    exact: Any = None
    #: Whether `exact` is the only solution, and so the limit of every convergent method.
    unique: bool = False
    #: What the data were made from, where that is not the solution, as in a regularised inverse problem.
    truth: Any = None
    method: Any = None
    tol: float | None = None
    max_iter: int | None = None
    #: Text for figures, under the keys "t", "x", "image" (for Tx) and "title".
    labels: Mapping[str, str] = field(default_factory=dict)


if TYPE_CHECKING:

    class _AnyProblem(Inclusion, Any):
        """The base `Any` admits the members of every kind of problem."""

        space: AnySpace

    class AnyCase(Case):
        """How type checkers see a case whose kind of problem is known only when the program runs."""

        problem: _AnyProblem

else:
    AnyCase = Case


@dataclass(frozen=True, eq=False)
class Recipe:
    """A problem before it is discretised.

    `build` takes keywords only, each with a default. One that has a mesh takes `n`; one in L² also takes
    `rule` and `breakpoints`. None means the recipe's own choice.
    """

    name: str
    summary: str
    build: Callable[..., Case]
