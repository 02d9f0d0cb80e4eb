"""What `worst_case` returns."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from hilbertsplit.files.folder import fill
from hilbertsplit.report.canvas import OptionalFigure, check_scales, figure_writers
from hilbertsplit.report.comparison import Point, trends
from hilbertsplit.report.table import Table
from hilbertsplit.support.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Bound(NamedTuple):
    """The worst case of one method after one number of steps lies between `attained` and `bound`."""

    method: str
    steps: int
    bound: float
    #: Whether some problem reaches `bound`.
    tight: bool
    #: The most that was reached by linear problems in the plane.
    attained: float


@dataclass(frozen=True, repr=False)
class WorstCase:
    """A `Bound` for each method and each number of steps."""

    bounds: tuple[Bound, ...]
    measure: str
    #: The problems over which the bounds hold, in words.
    assumptions: str
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.bounds)

    def __iter__(self) -> Iterator[Bound]:
        return iter(self.bounds)

    @property
    def bound(self) -> float:
        """What the measure cannot exceed."""
        return self._only().bound

    @property
    def attained(self) -> float:
        """What some problem is known to reach."""
        return self._only().attained

    @property
    def tight(self) -> bool:
        """Whether it is known that no bound here can be lowered."""
        return all(row.tight for row in self)

    def _only(self) -> Bound:
        if len(self) > 1:
            raise InputError(f"there are {len(self)} bounds here; loop over them, or read table()['bound']")
        return self.bounds[0]

    def table(self) -> Table:
        """A row for each bound."""
        title, formats = f"Worst {self.measure}: {self.assumptions}", {"bound": "#.7g", "attained": "#.7g"}
        return Table(Bound._fields, self, title=title, notes=self.notes, formats=formats)

    def plot(self, *, xscale: str = "log", yscale: str = "log", figure: OptionalFigure = None) -> Figure:
        """A figure of the bounds against the number of steps. A scale is "log" or "linear"."""
        check_scales(xscale, yscale)
        curves: dict[str, dict[int, Point]] = {}
        for row in self:
            curves.setdefault(row.method, {})[row.steps] = Point(row.bound)
        label = f"{'worst' if self.tight else 'upper bound on the worst'} {self.measure}"
        return trends({self.assumptions: curves}, "steps N", label, xscale, yscale, figure)

    def write(self, folder: str | os.PathLike[str], formats: Sequence[str] = ("png",)) -> list[Path]:
        """Fill a folder with the table, and the figure in any of "png", "pdf" and "svg"."""
        tables = {f"worst-case.{suffix}": self.table().save for suffix in ("csv", "md", "tex")}
        drawings = figure_writers({"worst-case": self.plot}, formats)
        return fill(folder, {**tables, **drawings}, r"worst-case\.(png|pdf|svg)")

    def __repr__(self) -> str:
        return self.table().to_text()

    def _repr_html_(self) -> str:
        return self.table().to_html()
