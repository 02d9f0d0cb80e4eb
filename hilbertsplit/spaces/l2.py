"""L²[a, b] by the name of a rule."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack, overload

from hilbertsplit.spaces.any_space import AnySpace
from hilbertsplit.spaces.function_space import checked_interval
from hilbertsplit.support.errors import InputError, unknown_name

if TYPE_CHECKING:
    from hilbertsplit.spaces.quadrature import Quadrature
    from hilbertsplit.spaces.rules.chebfun import ChebfunSpace
    from hilbertsplit.spaces.rules.chebyshev import Chebyshev

NodalRule = Literal["gauss", "panels", "midpoint", "trapezoid"]

# Each rule's class, in the module of the rule's name, and the options that it takes.
RULES = {
    "gauss": ("Gauss", ()),
    "panels": ("Panels", ("breakpoints", "points")),
    "chebyshev": ("Chebyshev", ()),
    "midpoint": ("Midpoint", ("breakpoints",)),
    "trapezoid": ("Trapezoid", ("nodes",)),
    "chebfun": ("ChebfunSpace", ("breakpoints",)),
}


class _Options(TypedDict, total=False):
    breakpoints: Any
    points: int | None
    nodes: Any
    weight: Any


@overload
def L2(
    a: float, b: float, n: int | None = None, rule: NodalRule = "gauss", **options: Unpack[_Options]
) -> Quadrature: ...
@overload
def L2(
    a: float, b: float, n: int | None = None, rule: Literal["chebyshev"] = ..., **options: Unpack[_Options]
) -> Chebyshev: ...
@overload
def L2(
    a: float, b: float, n: int | None = None, rule: Literal["chebfun"] = ..., **options: Unpack[_Options]
) -> ChebfunSpace: ...
@overload
def L2(
    a: float, b: float, n: int | None = None, rule: str = ..., **options: Unpack[_Options]
) -> AnySpace: ...
def L2(
    a: float,
    b: float,
    n: int | None = None,
    rule: str = "gauss",
    *,
    breakpoints: Any = None,
    points: int | None = None,
    nodes: Any = None,
    weight: Any = None,
) -> Any:
    """The `FunctionSpace` L²[a, b], discretised with n unknowns.

    Args:
        n: By default 64 for gauss and chebyshev, 256 for panels, 1,024 for midpoint and 1,025 for
            trapezoid. Chebfuns choose their own length, and ignore it.
        rule: "gauss", "panels", "chebyshev", "midpoint", "trapezoid" or "chebfun".
        breakpoints: Where functions may have kinks or jumps, for panels, midpoint and chebfun.
        points: Nodes on each panel, 8 by default.
        nodes: Your own nodes from a to b, for trapezoid.
        weight: The positive w of the inner product ∫wxy: a number, a function or a formula in t, or the
            values at the nodes.
    """
    interval, name = checked_interval(a, b), str(rule).strip().lower()
    if name not in RULES:
        raise unknown_name("rule", rule, RULES)
    cls, accepted = RULES[name]
    given = {"breakpoints": breakpoints, "points": points, "nodes": nodes}
    options = {option: value for option, value in given.items() if value is not None}
    for option in options.keys() - accepted:
        takers = " or ".join(other for other, (_, names) in RULES.items() if option in names)
        raise InputError(f"the {name} rule takes no {option}; use the rule {takers}")
    plain = getattr(import_module(f"hilbertsplit.spaces.rules.{name}"), cls)(interval, n, **options)
    return with_weight(plain, weight)


def with_weight(plain: Any, weight: Any) -> Any:
    """An unweighted space of `L2` with the inner product ∫wxy, or itself if the weight is None."""
    if weight is None:
        return plain
    if plain.rule == "chebfun":
        from hilbertsplit.spaces.rules.weighted_chebfun import WeightedChebfun

        return WeightedChebfun(plain, weight)
    from hilbertsplit.spaces.weighted import Weighted

    return Weighted(plain, weight)
