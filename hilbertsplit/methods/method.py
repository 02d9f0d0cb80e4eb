"""What a method is: parameters, declarations, and a generator of iterates."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Literal, NamedTuple, Self

from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.errors import InputError
from hilbertsplit.support.own_classes import is_library_class


class Iterate(NamedTuple):
    """An iterate with what its method already knows about it. Yielding a bare vector is the usual way."""

    x: Vector
    #: A bound on the residual, which spares measuring it. It is verified before "converged".
    residual: float | None = None
    #: A cautious estimate of the distance to the nearest solution; infinite while there is none.
    distance: float | None = None


@dataclass(frozen=True)
class Method:
    """A splitting method. A subclass is a frozen dataclass of parameters that defines `iterate`."""

    name: ClassVar[str] = ""
    #: What the theorem asks of A, besides being monotone.
    assumes: ClassVar[Literal["lipschitz", "cocoercive", "strongly monotone", "continuous"]] = "lipschitz"
    #: Whether the theorem also holds where B is a set and A is only pseudomonotone on it.
    covers_pseudomonotone: ClassVar[bool] = False
    convergence: ClassVar[Literal["weak", "strong", "linear", "values"]] = "weak"
    #: Which solution it tends to: any, the nearest to the start, the one of least norm, or another that a
    #: parameter selects. The middle two tend to the nearest to u when given `nearest=u`.
    limit: ClassVar[Literal["any", "anchor", "least-norm", "other"]] = "any"
    source: ClassVar[str] = ""
    #: The kind of problem whose parts the recurrence uses.
    solves: ClassVar[type[Inclusion]] = Inclusion
    needs_inner_product: ClassVar[bool] = True
    default_tol: ClassVar[float] = 1e-8

    def __init_subclass__(cls) -> None:
        if "name" not in cls.__dict__:
            cls.name = hyphenated(cls.__name__)

    def __new__(cls, *positional: Any, **named: Any) -> Self:
        if not is_library_class(cls):
            from hilbertsplit.methods.subclass_checks import require_well_formed

            require_well_formed(cls)  # type: ignore[arg-type]  # mypy takes a class for unhashable
        return super().__new__(cls)

    def __post_init__(self) -> None:
        for parameter in fields(self):
            value = getattr(self, parameter.name)
            if isinstance(value, complex) or (isinstance(value, float) and math.isnan(value)):
                raise InputError(f"{self.name}: {parameter.name} is {value}; give a real number")

    def iterate(self, p: Oracle, x: Vector) -> Iterator[Vector | Iterate]:
        """Yield the iterate after each step from x, without end and without changing any vector in place.

        A method that can do no more may return, with the reason as its value.
        """
        raise NotImplementedError(f"{type(self).__name__} must define iterate(self, p, x)")

    def violations(self, p: Oracle) -> Iterator[str]:
        """Yield each condition of the theorem that the parameters break on this problem."""
        return iter(())

    def cocoercivity(self, p: Oracle) -> float:
        """The cocoercivity of the operator on which the method takes forward steps."""
        return p.cocoercive

    def selects_nearest(self) -> bool:
        """Whether, given `nearest=u`, it tends to the solution nearest to u."""
        return self.limit in ("anchor", "least-norm")

    def parameters(self) -> dict[str, str]:
        """The parameters as text, for records."""
        return {parameter.name: _text(getattr(self, parameter.name)) for parameter in fields(self)}


def hyphenated(class_name: str) -> str:
    """The default name of a method: "symmetric-fbf" for `SymmetricFBF`."""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", class_name).lower()


def _text(value: object) -> str:
    if isinstance(value, str):
        return value
    return getattr(value, "__qualname__", None) or repr(value)
