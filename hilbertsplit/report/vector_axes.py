"""Axes on which vectors of one space are drawn: functions as curves, and arrays entry by entry."""

from __future__ import annotations

from typing import Any, Protocol, runtime_checkable

import numpy as np

from hilbertsplit.report.canvas import for_linear_axis, line_style, literal
from hilbertsplit.spaces.function_space import FunctionSpace, as_function, sample
from hilbertsplit.spaces.product import Parts
from hilbertsplit.spaces.quadrature import Quadrature
from hilbertsplit.support.errors import UnsupportedError

_CURVE_POINTS = 4001
_MOST_MARKERS = 2000


@runtime_checkable
class _HoldsArray(Protocol):
    """As ODL's elements do, which refuse NumPy's own conversion."""

    def asarray(self) -> Any: ...


def legend_above(ax: Any) -> None:
    ax.grid(alpha=0.25)
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=5, frameon=False, borderaxespad=0)


class VectorAxes:
    """`points` are the places of the entries, if the space holds samples."""

    def __init__(self, ax: Any, space: Any, points: np.ndarray | None = None) -> None:
        self._ax, self._space, self._points = ax, space, points
        self._is_function = isinstance(space, FunctionSpace)
        self._references = 0

    def _values(self, x: Any) -> tuple[np.ndarray, np.ndarray]:
        H = self._space
        if self._is_function:
            if isinstance(x, np.ndarray) and not np.isfinite(x).all():  # a bound that is open in places
                return H.nodes, x
            t = _grid(H, _CURVE_POINTS)
            return t, H.evaluate(x, t)
        values = entries_of(
            H, H.element(x) if np.isscalar(x) or callable(x) or isinstance(x, list | tuple) else x
        )
        if self._points is None:
            return np.arange(1, len(values) + 1), values
        order = np.argsort(self._points)
        return self._points[order], values[order]

    def _is_curve(self, values: np.ndarray) -> bool:
        return self._is_function or len(values) > _MOST_MARKERS

    def reference(self, x: Any, label: str) -> None:
        """Data or a known solution: broad and pale, so that it shows beneath what was computed."""
        if self._is_function and callable(x := as_function(x)):
            # The function itself, not its interpolant, which would hide the error of a coarse mesh.
            t = _grid(self._space, _CURVE_POINTS)[1:-1]
            values = sample(x, t, label)
        else:
            t, values = self._values(x)
        values = for_linear_axis(values)
        colour = ("#E69F00", "#009E73", "#CC79A7")[self._references % 3]
        self._references += 1
        if self._is_curve(values):
            self._ax.plot(t, values, color=colour, linewidth=3.5, alpha=0.7, label=label)
        else:
            self._ax.plot(t, values, "o", color=colour, markersize=5.5, fillstyle="none", label=label)

    def _has_nodes(self, x: Any) -> bool:
        return isinstance(self._space, Quadrature) and len(x) > 1 and bool(np.isfinite(x).all())

    def rings(self, x: Any, lower: Any, upper: Any) -> bool:
        """Whether the curve through the nodal values would visibly break bounds that those values keep."""
        if not self._has_nodes(x):
            return False
        values, slack = self._values(x)[1], 0.02 * np.ptp(x)
        for bound, sign in ((lower, -1), (upper, 1)):
            is_kept = bound is not None and np.isfinite(bound).all() and (sign * (x - bound)).max() <= slack
            if is_kept and (sign * (values - self._values(bound)[1])).max() > slack > 0:
                return True
        return False

    def jumps(self, x: Any) -> bool:
        """Whether two neighbouring nodal values differ by much of the whole range."""
        return self._has_nodes(x) and bool(
            np.abs(np.diff(x)).max() > 0.3 * np.ptp(x) > 1e-9 * np.abs(x).max()
        )

    def computed(self, x: Any, label: str, steps: bool = False, index: int = 0) -> None:
        """With `steps`, each nodal value is drawn over the length that its node stands for."""
        style = line_style(index, markers=False) | {"linewidth": 1.2}
        if steps:
            H = self._space
            edges = H.interval[0] + np.append(0.0, np.cumsum(H.unweighted.weights))
            self._ax.plot(edges.repeat(2)[1:-1], for_linear_axis(x).repeat(2), label=label, **style)
            return
        t, values = self._values(x)
        values = for_linear_axis(values)
        if self._is_function and np.ptp(values) < 1e-9 * abs(values[0]):  # lest rounding set the axis
            self._ax.update_datalim([(t[0], 0.0), (t[0], 2 * values[0])])
        if self._is_curve(values) or self._points is not None:
            self._ax.plot(t, values, label=label, **style)
            return
        self._ax.vlines(t, 0, values, color=style["color"], linewidth=0.6)
        self._ax.plot(t, values, ".", color=style["color"], markersize=4, label=label)
        self._ax.xaxis.get_major_locator().set_params(integer=True)

    def bounds(self, bounds: list[Any]) -> None:
        """Pointwise bounds. One that is far from all else is left out, since it would flatten the rest."""
        low, high = self._ax.get_ylim()
        label = "bound"
        for bound in bounds:
            # A vector of H¹₀ is 0 at the ends, and a bound on it is not.
            if self._is_function and not self._space.is_diagonal:
                t, values = np.broadcast_arrays(self._space.nodes, bound)
            else:
                t, values = self._values(bound)
            if (np.abs(values - (low + high) / 2) <= 1.5 * (high - low)).any():
                self._ax.plot(t, values, color="0.25", linestyle="--", linewidth=1, label=label)
                label = ""

    def label(self, horizontal: str | None, vertical: str) -> None:
        has_t = self._is_function or self._points is not None
        self._ax.set(xlabel=literal(horizontal or "t") if has_t else "entry", ylabel=literal(vertical))
        self._ax.ticklabel_format(axis="x", useOffset=False)
        if self._is_function:
            self._ax.set_xlim(self._space.interval)
        legend_above(self._ax)


def _grid(H: FunctionSpace, count: int) -> np.ndarray:
    return np.linspace(*H.interval, count)


def entries_of(H: Any, x: Any) -> np.ndarray:
    """Any vector as a flat array. A complex one gives its real parts, and then its imaginary parts."""
    if isinstance(x, Parts):
        return np.concatenate([entries_of(G, part) for G, part in zip(H.factors, x, strict=True)])
    if x is None or isinstance(x, float):  # one factor's bound
        return entries_of(H, H.zero()) + (np.nan if x is None else x)
    if isinstance(H, FunctionSpace) and not isinstance(x, np.ndarray):
        return H.evaluate(x, _grid(H, 200))
    try:
        values = np.ravel(x.asarray() if isinstance(x, _HoldsArray) else np.asarray(x))
        return np.append(values.real, values.imag) if np.iscomplexobj(values) else values.astype(float)
    except (RuntimeError, TypeError, ValueError) as error:
        raise UnsupportedError(
            f"a vector of the class {type(x).__name__} cannot be drawn; give that class a method __array__"
        ) from error
