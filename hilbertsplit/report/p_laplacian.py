"""The figure of a solution of the p-Laplacian problem."""

from __future__ import annotations

from typing import Any

import numpy as np

from hilbertsplit.report.canvas import OptionalFigure, line_style, literal, new_figure


def plot_p_laplacian(
    result: Any, exact: Any = None, title: str | None = None, figure: OptionalFigure = None
) -> Any:
    """The solution u beside its error, if `exact` is known, and the residuals, if there were several steps.

    On an interval u is a curve, or a map over x and t. In the plane it is a map, at four times if periodic.
    """
    H, u = result.space, result.x
    truth = None if exact is None else H.element(exact, "the exact solution")
    panels: list[tuple[str, np.ndarray]] = [("u", u)]
    if H.period is not None and H.elements.triangles is not None:
        levels = np.unique(np.arange(4) * len(u) // 4)
        panels = [(f"u at t = {H.times[level]:.3g}", u[level]) for level in levels]
    elif truth is not None:
        panels.append(("u − exact", u - truth))
    count = len(panels) + (result.iterations > 1)
    rows, columns = (1, count) if count <= 3 else (2, (count + 1) // 2)
    figure = new_figure(4.4 * columns + 0.6, 3.6 * rows + 0.3, figure)
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for ax, (label, values) in zip(axes, panels, strict=False):
        if len(H.coordinates()) == 1:
            _curve(ax, H.elements.points[0], values, label, truth if values is u else None)
        else:
            _map(ax, H, values, label, u if label.startswith("u at") else values)
    if result.iterations > 1:
        axes[-1].semilogy(result.history.iteration, result.history.residual, **line_style(0, markers=False))
        axes[-1].set(xlabel="iteration", ylabel="residual")
    ending = f"{result.method}, {result.status}"
    if truth is not None:
        ending += f", error {H.norm(u - truth):.2g} in the norm of exponent {H.p:.3g}"
    figure.suptitle(literal(f"{title or 'p-Laplacian'}: {ending}"))
    return figure


def _curve(ax: Any, x: np.ndarray, values: np.ndarray, label: str, truth: np.ndarray | None) -> None:
    ax.plot(x, values, label="computed", **line_style(0, markers=False))
    ax.set(xlabel="x", ylabel=label)
    if truth is not None:
        ax.plot(x, truth, label="exact", **line_style(1))
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)


def _map(ax: Any, H: Any, values: np.ndarray, label: str, extent: np.ndarray) -> None:
    # A constant solution must not be drawn as a pattern of rounding errors.
    margin = 1e-3 * np.abs(extent).max() if np.ptp(extent) <= 1e-9 * np.abs(extent).max() else 0.0
    style = {"shading": "gouraud", "vmin": extent.min() - margin, "vmax": extent.max() + margin}
    if H.elements.triangles is None:
        times, closed = np.append(H.times, H.period), np.vstack((values, values[0]))
        image = ax.pcolormesh(H.elements.points[0], times, closed, rasterized=True, **style)
        ax.set(xlabel="x", ylabel="t")
    else:
        image = ax.tripcolor(*H.elements.points, H.elements.triangles.T, values, rasterized=True, **style)
        ax.set(xlabel="x", ylabel="y", aspect="equal")
    ax.set_title(label)
    ax.figure.colorbar(image, ax=ax)
