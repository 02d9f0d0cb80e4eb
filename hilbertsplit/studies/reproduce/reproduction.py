"""What `reproduce` returns."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hilbertsplit.report.canvas import OptionalFigure, save_figure
from hilbertsplit.report.table import Table
from hilbertsplit.support.atomic import write_text
from hilbertsplit.support.errors import unknown_name

VERDICTS = ("match", "rounding", "similar", "differs")
#: Follows a verdict whose run departs from a setting that the paper states.
DEPARTURE = "*"


@dataclass(frozen=True, repr=False)
class Reproduction:
    """Tables of printed and computed values, and figures. `print` shows the tables, and so does Jupyter."""

    #: By name, such as "anh-hoai-table-1". The notes of each give its settings and our choices.
    tables: dict[str, Table]
    #: By name, functions that draw a figure. Each takes `figure=`.
    figures: dict[str, Callable[..., Any]]

    @classmethod
    def joined(cls, parts: Iterable[Reproduction]) -> Reproduction:
        """Several as one."""
        whole = cls({}, {})
        for part in parts:
            whole.tables.update(part.tables)
            whole.figures.update(part.figures)
        return whole

    def figure(self, name: str, figure: OptionalFigure = None) -> Any:
        """The Matplotlib figure of that name, drawn into `figure` if one is given."""
        if name not in self.figures:
            raise unknown_name("figure", name, self.figures)
        draw = self.figures[name]
        return draw() if figure is None else draw(figure=figure)

    def summary(self) -> Table:
        """How many cells of each printed table got each verdict."""
        verdicts = {name: t["verdict"] for name, t in self.tables.items() if "verdict" in t.columns}
        counts = {name: Counter(v.removesuffix(DEPARTURE) for v in each) for name, each in verdicts.items()}
        counts["all"] = sum(counts.values(), Counter())
        departures = [
            f"{name}: {len(marked)} verdicts, {marked.count('similar' + DEPARTURE)} of them similar, are "
            f"marked {DEPARTURE}, since our run departs from a setting that the paper states."
            for name, each in verdicts.items()
            if (marked := [v for v in each if v.endswith(DEPARTURE)])
        ]
        return Table(
            ("table", "cells", *VERDICTS),
            ((name, count.total(), *(count[v] for v in VERDICTS)) for name, count in counts.items()),
            title="Verdicts",
            notes=[
                "match: equal to the printed digits. rounding: both are rounding error. similar: within a "
                "factor of 2, where the paper omits a setting.",
                *departures,
            ],
        )

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write each table as CSV, each figure as PNG, and report.md, which holds them all."""
        folder = Path(folder)
        for name, table in self.tables.items():
            table.save(folder / f"{name}.csv")
        for name, draw in self.figures.items():
            save_figure(draw(), folder / f"{name}.png")
        parts = [table.to_markdown() for table in self._shown()]
        parts += [f"![{name}]({name}.png)\n" for name in self.figures]
        write_text(folder / "report.md", "\n".join(["# The papers' experiments, rerun\n", *parts]))

    def _shown(self) -> list[Table]:
        return [*self.tables.values(), self.summary()]

    def __repr__(self) -> str:
        return "\n\n".join(table.to_text() for table in self._shown())

    def _repr_html_(self) -> str:
        return "".join(table.to_html() for table in self._shown())
