"""The figure of one result."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hilbertsplit.driver.result import Result
from hilbertsplit.operators.operator import LinearOperator
from hilbertsplit.operators.sets.ball import Ball
from hilbertsplit.operators.sets.box import Box
from hilbertsplit.operators.sets.box_bounds import box_bounds
from hilbertsplit.operators.terms.sums import _BoxedTerm
from hilbertsplit.problems.case import Case
from hilbertsplit.problems.deblur import Deblur
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.problems.noisy.band import credible_band, why_no_band
from hilbertsplit.problems.noisy.fit import PenalisedFit
from hilbertsplit.problems.split_equality import SplitEquality
from hilbertsplit.problems.split_feasibility import SplitFeasibility
from hilbertsplit.report.canvas import (
    LOG_REACH,
    OptionalFigure,
    for_linear_axis,
    for_log_axis,
    line_style,
    literal,
    new_figure,
)
from hilbertsplit.report.fields import is_field, panels
from hilbertsplit.report.plane import draw_plane
from hilbertsplit.report.vector_axes import VectorAxes, legend_above
from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.function_space import FunctionSpace
from hilbertsplit.spaces.product import components, factors_of
from hilbertsplit.spaces.space import Space, require_same
from hilbertsplit.support.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_COMPONENTS = 8
_MOST_NAMED_STATES = 10
_BAND_POINTS = 2001


def plot(result: Result, problem: Case | Inclusion | None = None, figure: OptionalFigure = None) -> Figure:
    """A Matplotlib figure of the solution and of the run's convergence. Keep it with `figure.savefig`.

    Each component of a function has its own panel. On a mesh in the plane, and for an array in the shape
    of an image, there are maps of the solution, of the active set and of the error. On R² it shows the
    problem's sets, and the path of the iterates if the run kept them.

    Args:
        result: From `solve` or `load`.
        problem: What was solved. With it the figure also shows the bounds on x, the data beside the
            fit Tx, a 95% credible band, and the states of a control. A `Case` adds its labels and the
            exact solution.
        figure: An empty Matplotlib figure or subfigure to draw into.
    """
    if not isinstance(result, Result) or not isinstance(problem, Case | Inclusion | None):
        raise InputError("plot takes the result of solve, and then the problem or nothing")
    case = problem if isinstance(problem, Case) else None
    posed = problem.problem if isinstance(problem, Case) else problem
    if posed is not None:
        require_same(result.space, posed.space, "the result")
    # A known solution is drawn only where it is the one that the run was after.
    exact = case.exact if case and result.error is not None else None
    truth, labels = (case.truth, case.labels) if case else (None, {})
    if isinstance(posed, SplitEquality):
        labels = {"image": "Tx − Uy", **labels}
    if isinstance(posed, Deblur):
        from hilbertsplit.report.image import plot_image

        return plot_image(result, case or posed, figure)
    if hasattr(result.space, "period"):
        from hilbertsplit.report.p_laplacian import plot_p_laplacian

        return plot_p_laplacian(result, exact, labels.get("title"), figure)
    known = {name: data for name, data in (("exact", exact), ("truth", truth)) if data is not None}
    draw = _maps if all(map(is_field, factors_of(result.space))) else _curves
    drawn = draw(result, posed, known, labels, figure)
    title = labels.get("title") or (case.name if case else "Solution")
    how = f"after {result.iterations:,} step{'s' * (result.iterations != 1)} of {result.method}"
    if not result.iterations and "unknowns" in result.details:  # from `solve_auto`
        how = f"with {result.details['unknowns']:,.0f} unknowns"
    drawn.suptitle(literal(f"{title}\n{result.status} {how}; ‖x‖ = {result.norm:.6g}"), wrap=True)
    return drawn


class _Part(NamedTuple):
    """One component of the solution, and what is drawn with it."""

    space: Any
    x: Any
    #: Its number as a subscript, or nothing if it is the only one.
    subscript: str
    bounds: tuple[Any, Any] | None
    known: dict[str, Any]
    #: Points t, with the lower and upper values of a credible band there.
    band: tuple[Any, Any, Any] | None = None


def _constraint(problem: Any) -> Any:
    """The problem's own B or, where that is a term plus a box, the box."""
    B = problem and getattr(problem, "primal", problem).B
    return B.box if isinstance(B, _BoxedTerm) else B


def _parts(result: Result, problem: Any, known: dict[str, Any]) -> list[_Part]:
    H = result.space
    spaces, bounds = factors_of(H), box_bounds(_constraint(problem))
    split = {name: components(H, data) for name, data in known.items()}
    own = [{name: split[name][k] for name in known} for k in range(len(spaces))]
    return [
        _Part(G, x, _subscript(k, len(spaces)), bounds[k] if bounds else None, own[k])
        for k, (G, x) in enumerate(zip(spaces, components(H, result.x), strict=True))
    ]


def _whole(result: Result, problem: Any, known: dict[str, Any]) -> _Part:
    """All the entries in one panel."""
    B = _constraint(problem)
    return _Part(result.space, result.x, "", (B.lower, B.upper) if isinstance(B, Box) else None, known)


def _subscript(index: int, count: int) -> str:
    return str(index + 1).translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")) if count > 1 else ""


def _curves(result: Result, problem: Any, known: dict[str, Any], labels: Any, figure: Any) -> Any:
    """Panels one above the other: the fit, each component, the states of a control, and the history."""
    fit = _fit(problem)
    is_control = hasattr(problem, "state_space")
    is_direct = isinstance(problem, PenalisedFit)
    is_plane = _is_plane(result.space)
    drawers: list[Callable[[Any], None]] = []
    # In the plane, a constraint on Tx is among the sets.
    if fit is not None and not (is_plane and isinstance(problem, SplitFeasibility)):
        drawers.append(partial(_draw_fit, result, *fit, labels, offset=problem.offset if is_direct else 0))
    if is_plane:
        drawers.append(partial(draw_plane, result, problem, known))
    else:
        drawers += _components(result, problem, known, labels, "u" if is_control else "x")
    if is_control:
        drawers.append(partial(_draw_states, problem, result.x, labels))
    heights = [2.7 if len(drawers) < 3 else 2.1] * len(drawers)
    if is_plane:
        heights[-1] = 5.0
    # A factorisation has no history, and switching times are found with no step of a method.
    if not is_direct and (result.iterations or not is_control):
        drawers.append(partial(_draw_history, result))
        heights.append(1.9)
    figure = new_figure(8.0, sum(heights) + 0.7, figure)
    axes = figure.subplots(len(heights), height_ratios=heights, squeeze=False)[:, 0]
    for draw, ax in zip(drawers, axes, strict=True):
        draw(ax)
    if not is_plane:
        figure.align_ylabels()
    return figure


def _is_plane(H: Space) -> bool:
    return isinstance(H, ArraySpace) and H.shape == (2,) and not isinstance(H, FunctionSpace)


def _components(
    result: Result, problem: Any, known: dict[str, Any], labels: Any, letter: str
) -> list[Callable[[Any], None]]:
    """What draws each component of the solution, or else all its entries in one panel."""
    parts = _parts(result, problem, known)
    if len(parts) > _MOST_COMPONENTS or not any(isinstance(part.space, FunctionSpace) for part in parts):
        parts = [_whole(result, problem, known)]
    if not why_no_band(result, problem):
        left, right = parts[0].space.interval
        t = np.linspace(left, right, _BAND_POINTS)
        parts = [parts[0]._replace(band=(t, *credible_band(result, problem, t)))]
    letters = letter * len(parts)
    if isinstance(problem, SplitEquality) and len(parts) == 2 and "x" not in labels:
        letters = "xy"
        parts = [part._replace(subscript="") for part in parts]
    return [partial(_draw_component, *pair, labels) for pair in zip(parts, letters, strict=True)]


def _maps(result: Result, problem: Any, known: dict[str, Any], labels: Any, figure: Any) -> Any:
    """Rows of maps: of each component, its active set and its error, and of the fit. Then the history."""
    names = {"exact": "exact solution", "truth": "truth"}
    drawers = [
        panel
        for H, x, index, bounds, own, _ in _parts(result, problem, known)[:_MOST_COMPONENTS]
        for panel in panels(
            H, x, labels.get("x", "solution") + index, bounds, {names[name]: own[name] for name in own}
        )
    ]
    wide = [partial(_draw_history, result)]
    if (fit := _fit(problem)) is not None:
        T, data, _ = fit
        if is_field(T.codomain):
            shown = [*(("data", values) for values in data), (labels.get("image", "fit Tx"), T(result.x))]
            drawers += [panel for name, values in shown for panel in panels(T.codomain, values, name)]
        else:
            wide.insert(0, partial(_draw_fit, result, *fit, labels))
    columns = 2 if len(drawers) == 4 else min(len(drawers), 3)
    rows = -(-len(drawers) // columns)
    figure = new_figure(max(4.4 * columns, 6.4), 3.5 * rows + 2.1 * len(wide) + 0.7, figure)
    upper, lower = figure.subfigures(2, height_ratios=[3.5 * rows, 2.1 * len(wide)])
    for index, draw in enumerate(drawers, 1):
        draw(upper.add_subplot(rows, columns, index))
    for index, draw in enumerate(wide, 1):
        draw(lower.add_subplot(len(wide), 1, index))
    return figure


def _fit(problem: Any) -> tuple[Any, list[Any], list[Any]] | None:
    """The operator T, the data that Tx should match, and the sets in which it must lie."""
    if isinstance(problem, SplitFeasibility):
        T = problem.constraints[0][0]
        sets = [Q for operator, Q in problem.constraints if operator is T]
        return T, [Q.centre for Q in sets if isinstance(Q, Ball)], sets
    # A least-squares term is held by the problem, or else by its A or B.
    primal = getattr(problem, "primal", problem)
    for holder in () if problem is None else (problem, primal.A, primal.B):
        data = getattr(holder, "data", getattr(holder, "b", None))
        if data is not None and isinstance(getattr(holder, "T", None), LinearOperator):
            return holder.T, [data], []
    return None


def _draw_fit(
    result: Result, T: Any, data: list[Any], sets: list[Any], labels: Any, ax: Any, offset: float = 0
) -> None:
    axes = VectorAxes(ax, T.codomain, getattr(T, "points", None))
    for index, values in enumerate(data, 1):
        axes.reference(values, "data" if len(data) == 1 else f"data {index}")
    axes.computed(T(result.x) + offset if offset else T(result.x), "fit")
    boxes = [S for S in sets if isinstance(S, Box)]
    axes.bounds([bound for box in boxes for bound in (box.lower, box.upper) if bound is not None])
    axes.label(labels.get("t"), labels.get("image", "Tx"))


def _draw_component(part: _Part, letter: str, labels: Any, ax: Any) -> None:
    axes, name = VectorAxes(ax, part.space), letter + part.subscript
    for label, values in part.known.items():
        axes.reference(values, label)
    if part.band is not None:
        ax.fill_between(*part.band, color="#0072B2", alpha=0.25, linewidth=0, label="95% credible band")
    lower, upper = part.bounds or (None, None)
    # A control's set may be any, and its switches are jumps.
    steps = axes.rings(part.x, lower, upper) or (letter == "u" and axes.jumps(part.x))
    axes.computed(part.x, f"{'control' if letter == 'u' else 'solution'} {name}", steps)
    axes.bounds([bound for bound in (lower, upper) if bound is not None])
    own = f"{name}(t)" if isinstance(part.space, FunctionSpace) else name
    axes.label(labels.get("t"), labels["x"] + part.subscript if "x" in labels else own)


def _draw_states(problem: Any, u: Any, labels: Any, ax: Any) -> None:
    states = problem.states(u)
    axes = VectorAxes(ax, problem.state_space.factors[0])
    for k, x in enumerate(states):
        axes.computed(x, f"x{_subscript(k, len(states))}" if k < _MOST_NAMED_STATES else "", index=k)
    axes.label(labels.get("t"), labels.get("image", "states"))


def _draw_history(result: Result, ax: Any) -> None:
    history = result.history
    columns = {name: history[name] for name in ("residual", "error") if name in history}
    shown = {name: for_log_axis(values) for name, values in columns.items()}
    logarithmic = any(np.isfinite(values).any() for values in shown.values())
    if not logarithmic:
        shown = {name: for_linear_axis(values) for name, values in columns.items()}
    for index, (name, values) in enumerate(shown.items()):
        marker = "os"[index] if len(values) <= 40 else ""
        ax.plot(
            history.iteration, values, label=name, marker=marker, markersize=3, **line_style(index, False)
        )
    if logarithmic and (zeros := history.iteration[history.residual == 0]).size:
        floor = ax.get_xaxis_transform()
        ax.plot(zeros, np.full(zeros.size, 0.04), "v", color="0.3", transform=floor, label="residual 0")
    if logarithmic and 1 / LOG_REACH < result.threshold < LOG_REACH:
        ax.axhline(result.threshold, color="0.4", linestyle=":", linewidth=1, label="tolerance")
    ax.set(xlabel="iteration", ylabel=" and ".join(columns), yscale="log" if logarithmic else "linear")
    ax.xaxis.get_major_locator().set_params(integer=True)
    legend_above(ax)
