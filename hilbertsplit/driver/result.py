"""What a run returns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from hilbertsplit.driver.anchor import Anchor
from hilbertsplit.methods.status import Status
from hilbertsplit.spaces.any_space import AnySpace
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.errors import UnsupportedError, missing_extra

if TYPE_CHECKING:
    from pandas import DataFrame


class History(Mapping[str, np.ndarray]):
    """Columns of equal length, read as `history["residual"]` or `history.residual`.

    There are always `iteration`, `residual`, `evaluations`, `resolvents` and `seconds`; `error` if the
    exact solution was given; and one column for each entry of `record`. The first row is the start.
    `iterates[n]` is the iterate after n steps, if the run kept them. An outside solver, such as
    Clarabel, does not show its iterates, so the last known one is repeated for each of its steps.
    """

    def __init__(self, columns: Mapping[str, Any], iterates: list[Vector] | None = None) -> None:
        self._columns = {name: np.asarray(values) for name, values in columns.items()}
        self.iterates = iterates or []

    def __getitem__(self, name: str) -> np.ndarray:
        return self._columns[name]

    def __getattr__(self, name: str) -> np.ndarray:
        if name not in self.__dict__.get("_columns", ()):
            raise AttributeError(f"the history has no column {name!r}")
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, History)
            and self.keys() == other.keys()
            and all(np.array_equal(self[name], other[name], equal_nan=True) for name in self)
        )

    def to_pandas(self) -> DataFrame:
        """The columns as a DataFrame."""
        return data_frame(self._columns)

    def __repr__(self) -> str:
        return f"History({len(self['iteration'])} rows: {', '.join(self)})"


def data_frame(data: Any) -> DataFrame:
    try:
        import pandas
    except ImportError:
        raise missing_extra("to_pandas", "pandas") from None
    return pandas.DataFrame(data)


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The last iterate of a run, and how the run ended."""

    x: Vector
    status: Status
    message: str
    iterations: int
    #: How often the method applied A, or T and T* together. Measuring is not counted.
    evaluations: int
    #: How often the method applied the resolvent.
    resolvents: int
    #: ‖x − J(x − λAx)‖ in the space's norm, with λ = 1/L (somewhat more for a large LASSO).
    residual: float
    history: History
    space: AnySpace
    method: str
    #: The method's parameters, as text.
    parameters: dict[str, str]
    tol: float
    #: `tol` in the units of x: what `residual` had to meet.
    threshold: float
    #: The method's own time, without measuring and callbacks.
    seconds: float
    #: The estimated distance to the wanted solution of the discretised problem, where there is an estimate.
    distance: float | None = None
    #: The distance to the exact solution, where that was given.
    error: float | None = None
    #: Figures that belong to the kind of problem, such as "gap" and "objective".
    details: dict[str, float] = field(default_factory=dict)
    #: The dual variable of a primal–dual problem.
    dual: Vector | None = None
    #: Which of many solutions the run sought, for `error_bound`. Saving forgets it.
    _nearest: Anchor | None = None
    #: Whether no smaller tolerance would change x, for `refine`. Saving forgets it.
    _is_exact: bool = False

    @property
    def converged(self) -> bool:
        """Whether the status is "converged"."""
        return self.status == Status.CONVERGED

    @property
    def norm(self) -> float:
        """‖x‖ in the space's norm."""
        return self.space.norm(self.x)

    def evaluate(self, t: Any, *more: Any) -> Any:
        """The solution at the points t, or in the plane at x and y. Each component has a row."""
        if not hasattr(self.space, "evaluate"):
            raise UnsupportedError(f"a vector of {self.space!r} is not a function of t; read result.x")
        return self.space.evaluate(self.x, t, *more)

    def summary(self) -> dict[str, Any]:
        """The run's figures as plain numbers and text."""
        names = ("method", "iterations", "evaluations", "resolvents", "residual", "distance", "error", "norm")
        figures = {name: value for name in names if (value := getattr(self, name)) is not None}
        return {
            "status": str(self.status),
            "message": self.message,
            **figures,
            **self.details,
            "seconds": self.seconds,
        }

    def to_pandas(self) -> DataFrame:
        """The history as a DataFrame."""
        return self.history.to_pandas()

    def _shown_summary(self) -> dict[str, Any]:
        """`summary` for a reader, to whom counts of 0 would say that the steps were free."""
        is_uncounted = self.iterations and not (self.evaluations or self.resolvents)
        unknown = ("evaluations", "resolvents") if is_uncounted else ()
        return self.summary() | dict.fromkeys(unknown, "unknown: these steps were not counted")

    def _rows(self) -> list[tuple[str, str]]:
        figures = self._shown_summary()
        return [(name, f"{v:.6g}" if isinstance(v, float) else str(v)) for name, v in figures.items()]

    def __repr__(self) -> str:
        return "\n".join(f"{name:>12}: {text}" for name, text in self._rows())

    def _repr_html_(self) -> str:
        from html import escape

        cell = '<tr><th>{}</th><td style="text-align:left">{}</td></tr>'
        rows = "".join(cell.format(escape(name), escape(text)) for name, text in self._rows())
        return f"<table>{rows}</table>"
