"""The figure of a refinement study."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hilbertsplit.report.canvas import for_log_axis, line_style, literal, new_figure

_GREY = "0.45"


class Curve(NamedTuple):
    """The levels of one rule, as lists in which None is unknown."""

    rule: str
    decay: str
    order: float | None
    #: The values of n to which the order was fitted.
    fitted: tuple[int, ...]
    n: list[Any]
    error: list[Any]
    discretisation_error: list[Any]
    limited_by: list[Any]
    iterations: list[Any]
    failed: list[bool]
    h: list[Any]
    lower_bound: list[Any]
    upper_bound: list[Any]


def refinement_figure(curves: Sequence[Curve], title: str, norm: str, in_h: bool, figure: Any = None) -> Any:
    """The error in the norm of that name on the left, and the iterations on the right, against n or h."""
    if in_h:
        curves = [c._replace(n=c.h, fitted=tuple(c.h[c.n.index(n)] for n in c.fitted)) for c in curves]
    figure = new_figure(9.5, 4.4, figure)
    errors, work = figure.subplots(1, 2)
    keys: dict[str, Any] = {}
    for index, curve in enumerate(curves):
        style = line_style(index) | {"markevery": 1}
        keys = {**keys, _label(curve): _draw(curve, errors, work, style)}
    for curve in curves:
        # The axis must hold the bounds before their bands are drawn, as those may reach down to 0.
        errors.plot(for_log_axis(2 * curve.n), for_log_axis(curve.lower_bound + curve.upper_bound), " ")
    for index, curve in enumerate(curves):
        keys |= _annotate(curve, errors, line_style(index)["color"], in_h)
    sizes = sorted({n for curve in curves for n in curve.n if n is not None})
    for axes in (errors, work):
        axes.set_xscale("log", base=2)
        axes.set_xlabel("h" if in_h else "n")
        if sizes:
            # Finer meshes lie to the right, where the reference slope's label needs room.
            room = 1.2 * (sizes[-1] / sizes[0]) ** 0.08
            axes.set_xlim((sizes[-1] * 1.3, sizes[0] / room) if in_h else (sizes[0] / 1.3, sizes[-1] * room))
            ticks = sizes[:: 1 + len(sizes) // 8]
            axes.set_xticks(ticks, [f"{n:.3g}" if in_h else f"{n:,}" for n in ticks])
        axes.xaxis.minorticks_off()
        axes.grid(alpha=0.25)
    errors.set_ylabel(f"{norm} error")
    if any(np.isfinite(for_log_axis([*curve.error, *curve.upper_bound])).any() for curve in curves):
        errors.set_yscale("log")
    else:
        errors.set_yticks([])
        zero = any(0 in curve.error for curve in curves)
        reason = "no level has an error above 0" if zero else "no level has an error that can be shown"
        errors.text(0.5, 0.5, reason, ha="center", transform=errors.transAxes)
    for index, curve in enumerate(curves):
        keys |= _band(curve, errors, line_style(index)["color"])
    most = max((count or 0 for curve in curves for count in curve.iterations), default=0)
    work.set(ylabel="iterations", ylim=(0, 1.15 * max(most, 1)))
    work.locator_params(axis="y", integer=True)
    figure.suptitle(literal(textwrap.fill(title, 90)), fontsize="medium")
    figure.legend(
        keys.values(),
        map(literal, keys),
        loc="outside lower center",
        ncols=min(len(keys), 4),
        fontsize="small",
        handlelength=3,
        frameon=False,
    )
    return figure


def _label(curve: Curve) -> str:
    if curve.decay == "algebraic":
        return f"{curve.rule}, order {curve.order:z.2f}"
    return f"{curve.rule}, spectral" if curve.decay == "spectral" else curve.rule


def _likely(order: float, has_corners: bool) -> float:
    """The whole or, if it is low, half order that the fitted one suggests. An L-shape gives 4/3."""
    if has_corners and 1.17 < order < 1.41:
        return 4 / 3
    return round(order) if order > 3 else max(0.5, round(2 * order) / 2)


def _draw(curve: Curve, errors: Any, work: Any, style: dict[str, Any]) -> Any:
    counts = [
        np.nan if failed else count for count, failed in zip(curve.iterations, curve.failed, strict=True)
    ]
    if curve.n == [None]:  # a chebfun chooses its own length
        if np.isfinite(for_log_axis(curve.error[0])):
            errors.axhline(curve.error[0], **style | {"marker": ""})
        return work.axhline(0 if curve.failed[0] else counts[0], **style | {"marker": ""})
    errors.plot(curve.n, for_log_axis(curve.error), **style)
    return work.plot(curve.n, counts, **style)[0]


def _band(curve: Curve, axes: Any, colour: str) -> dict[str, Any]:
    """Shade between the bounds, down to the foot of the axis where the lower one is 0."""
    n, upper = for_log_axis(curve.n), for_log_axis(curve.upper_bound)
    if not np.isfinite(upper).any():
        return {}
    foot, top = axes.set_ylim(axes.get_ylim())
    lower = np.where(np.isfinite(upper), np.nan_to_num(for_log_axis(curve.lower_bound), nan=foot), np.nan)
    shade = {"color": colour, "alpha": 0.25, "linewidth": 0}
    if curve.n == [None]:
        return {"bounds on the error": axes.axhspan(lower[0], min(upper[0], top), **shade)}
    # Close bounds would hide behind the marker, and a lone level has no band.
    axes.vlines(n, lower, upper, color=colour, linewidth=0.8)
    axes.plot(np.tile(n, 2), np.append(lower, upper), "_", color=colour, markersize=12)
    return {"bounds on the error": axes.fill_between(n, lower, upper, **shade)}


def _annotate(curve: Curve, axes: Any, colour: str, in_h: bool) -> dict[str, Any]:
    """Draw the reference slope, what iteration error hides, and failures. Returns entries for the legend."""
    keys, n, gaps = {}, for_log_axis(curve.n), for_log_axis(curve.discretisation_error)
    if "iteration" in curve.limited_by and np.isfinite(gaps * n).any():
        (keys["discretisation error alone"],) = axes.plot(n, gaps, ".-", color=colour, alpha=0.45, lw=1)
    if any(curve.failed) and curve.n != [None]:
        failed = n[curve.failed]
        (keys["failed"],) = axes.plot(
            failed, np.full(len(failed), 0.96), "x", color=colour, transform=axes.get_xaxis_transform()
        )
    if curve.decay == "algebraic" and curve.order is not None and curve.order > 0.2:
        power, ends = (
            _likely(curve.order, in_h) * (1 if in_h else -1),
            np.array(curve.fitted, dtype=float)[[0, -1]],
        )
        line = gaps[curve.n.index(curve.fitted[-1])] / 2.5 * (ends / ends[1]) ** power
        axes.plot(ends, line, color=_GREY, linewidth=0.8)
        place = {"textcoords": "offset points", "va": "center", "color": _GREY, "fontsize": "small"}
        axes.annotate(f"${'h' if in_h else 'n'}^{{{power:.3g}}}$", (ends[1], line[1]), (3, 0), **place)
    return keys
