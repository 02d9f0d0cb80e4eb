"""What all figures share: the canvas, line styles that survive greyscale, literal labels, and saving."""

from __future__ import annotations

import math
import os
import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from hilbertsplit.report.typeset import Typeset, as_label, pieces_of
from hilbertsplit.support.atomic import replacing
from hilbertsplit.support.errors import InputError, unknown_name

if TYPE_CHECKING:
    from matplotlib.figure import FigureBase

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", "--", "-.", ":")
_MARKERS = "os^vDPX<>*ph"
_FORMATS = ("png", "pdf", "svg")
#: Matplotlib's ticks overflow on a logarithmic axis that reaches much beyond this, or its inverse.
LOG_REACH = 1e150
#: The user's own figure or subfigure to draw into, or None for a new one.
OptionalFigure: TypeAlias = "FigureBase | None"


def new_figure(width: float = 7.0, height: float = 4.2, figure: OptionalFigure = None) -> Any:
    """The user's `figure` or subfigure, or else a new one of that size in inches.

    pyplot does not know of a new one, so no window opens and nothing piles up. Jupyter shows it.
    """
    from matplotlib.figure import FigureBase

    from hilbertsplit.report.inline_figure import InlineFigure

    if figure is None:
        return InlineFigure(figsize=(width, height), layout="constrained")
    if not isinstance(figure, FigureBase):
        raise InputError(
            f"figure must be a Matplotlib figure or subfigure, not {figure!r:.60}; "
            "give plt.figure(), or one of plt.figure().subfigures(1, 2)"
        )
    if figure.axes or figure.subfigs:
        raise InputError("figure already has panels; give an empty figure or subfigure, or clear it first")
    root = figure.get_figure(root=True)
    # Only this layout makes room for a legend, but it fails on a colour bar that was placed without it.
    if root and not root.get_layout_engine() and all(axes.get_label() != "<colorbar>" for axes in root.axes):
        root.set_layout_engine("constrained")
    return figure


def is_ours(figure: FigureBase) -> bool:
    """Whether `new_figure` made it. Only then may its size be changed."""
    from hilbertsplit.report.inline_figure import InlineFigure

    return isinstance(figure, InlineFigure)


def line_style(index: int, markers: bool = True) -> dict[str, Any]:
    """Keywords for the index-th line. No two of the first 84 share colour, dashes and marker."""
    style: dict[str, Any] = {"color": _COLOURS[index % 7], "linestyle": _DASHES[index % 4], "linewidth": 1.5}
    if markers:
        spacing = (0.015 * (index % 8), 0.12)
        style |= {"marker": _MARKERS[index % 12], "markersize": 5, "markevery": spacing, "fillstyle": "none"}
    return style


def literal(text: object, *, width: int | None = None) -> str:
    """Users' text as Matplotlib will print it unchanged: no mathtext, and not hidden for a leading _.

    It is broken into lines of `width` letters. Parts that are marked as LaTeX are typeset, if Matplotlib can.
    """
    label = as_label(text)
    if isinstance(label, Typeset):
        marked = "".join(
            _mathtext(source) if source else part.replace("$", r"\$") for part, source in pieces_of(label)
        )
        if (width is None or len(label) <= 2 * width) and _is_mathtext(marked):
            return marked
    escaped = (textwrap.fill(label, width, break_on_hyphens=False) if width else label).replace("$", r"\$")
    return f"\u200b{escaped}" if escaped.startswith("_") else escaped


def _mathtext(source: str) -> str:
    """The LaTeX without the citations, ties and changes of font that Matplotlib would print as they stand."""
    source = re.sub(r"~?\\(?:cite|ref|eqref)\{[^{}]*\}", "", source)
    return re.sub(r"\\(?:text(?:bf|it|sc|tt)|emph)\{([^{}]*)\}", r"\1", source).replace("~", " ")


def _is_mathtext(text: str) -> bool:
    from matplotlib.mathtext import MathTextParser

    try:
        MathTextParser("path").parse(text)
    except ValueError:
        return False
    return True


def legend_beside(figure: Any, lines: Mapping[str, Any], remarks: Sequence[str]) -> None:
    """The lines under their names, in a figure that grows to hold them unless it is the user's."""
    legend = figure.legend(
        lines.values(),
        [literal(name, width=40) for name in lines],
        loc="outside right center",
        ncols=math.ceil(len(lines) / 24) or 1,
        fontsize="small",
        handlelength=3.6,
        frameon=False,
        title="\n".join(filter(None, remarks)),
        title_fontsize="small",
    )
    if is_ours(figure):
        box = legend.get_window_extent()
        width, height = figure.get_size_inches()
        figure.set_size_inches(width + box.width / figure.dpi, max(height, box.height / figure.dpi + 0.3))


def check_scales(xscale: str | None, yscale: str | None) -> None:
    for name, scale in (("xscale", xscale), ("yscale", yscale)):
        if scale not in (None, "linear", "log"):
            raise unknown_name(name, scale, ("linear", "log"))


def for_log_axis(values: Any) -> np.ndarray:
    """The values, with NaN for None, for 0 and for the last of a blow-up, so that a line skips them."""
    array = np.array(values, dtype=float)
    return np.where((array > 1 / LOG_REACH) & (array < LOG_REACH), array, np.nan)


def for_linear_axis(values: Any) -> np.ndarray:
    """The values, with NaN for those at which the axis would overflow."""
    return np.where(np.abs(values) < 1e300, values, np.nan)


def save_figure(figure: Any, path: str | os.PathLike[str]) -> None:
    """Write the figure whole or not at all, in the format of the path's suffix."""
    if Path(path).suffix[1:].lower() not in _FORMATS:
        raise InputError(f"cannot tell the format of {path}; end the name in .png, .pdf or .svg")
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=150)


def checked_formats(formats: Sequence[str]) -> list[str]:
    names = [str(name).lower().lstrip(".") for name in ([formats] if isinstance(formats, str) else formats)]
    for name in set(names) - set(_FORMATS):
        raise unknown_name("figure format", name, _FORMATS)
    return names


def figure_writers(
    figures: Mapping[str, Callable[[], Any]], formats: Sequence[str]
) -> dict[str, Callable[[Path], None]]:
    """A writer for each file name. A figure is drawn when first needed, and once for all formats."""

    def write(draw: Callable[[], Any], path: Path) -> None:
        save_figure(draw(), path)

    suffixes = checked_formats(formats)
    drawings = {name: cache(draw) for name, draw in figures.items()}
    return {
        f"{name}.{suffix}": partial(write, draw) for name, draw in drawings.items() for suffix in suffixes
    }
