"""The default solver's plan: which engines a problem is offered to, and in which order.

The first outcome that the judge accepts ends the run. To add an engine, write its file and add its row.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from pkgutil import resolve_name
from typing import NamedTuple

from hilbertsplit.methods.method import Method
from hilbertsplit.methods.run_oracle import RunOracle
from hilbertsplit.problems.kind import Kind
from hilbertsplit.solvers.default.engine import Engine
from hilbertsplit.solvers.default.matrix_free import MatrixFree
from hilbertsplit.solvers.default.rescaling import Rescaled


class Row(NamedTuple):
    #: The engine's module within `solvers`, and its class. It is imported only when its turn comes.
    engine: str
    #: The kinds of problem that it is offered. It then says itself whether it applies.
    kinds: tuple[Kind, ...]


#: The iterative solver that `choice.py` names for the kind. It is built once, since it may resume.
_MATRIX_FREE = "default.matrix_free:MatrixFree"
_CONSTRAINED = (Kind.SPLIT_FEASIBILITY, Kind.COMPOSITE)
_WITH_ANY_A = (Kind.GENERAL, Kind.COMPOSITE, Kind.LASSO, Kind.CONTROL, Kind.P_LAPLACIAN)

PLAN = (
    Row("control.engine:Saturation", (Kind.CONTROL,)),
    Row("control.engine:StateInteriorPoint", (Kind.CONTROL,)),
    Row("control.engine:StateSplitting", (Kind.CONTROL,)),
    Row("peak_exchange.engine:PeakExchange", (*_CONSTRAINED, Kind.GENERAL)),
    Row("peak_exchange.projection:BoxProjection", (*_CONSTRAINED, Kind.GENERAL)),
    Row("ball.engine:BallNewton", _CONSTRAINED),
    Row("default.programme:EarlyProgramme", (*_CONSTRAINED, Kind.GENERAL)),
    Row("default.merging:Merged", (Kind.COMPOSITE,)),
    Row(_MATRIX_FREE, tuple(Kind)),
    Row("svd:Factorised", (Kind.SPLIT_FEASIBILITY,)),
    Row("default.programme:LateProgramme", (Kind.SPLIT_FEASIBILITY, *_WITH_ANY_A)),
    Row("default.norm_weights:NormWeights", (Kind.COMPOSITE,)),
    Row("default.josephy:Josephy", _WITH_ANY_A),
    Row("default.row_scaling:RowScaled", _WITH_ANY_A),
)


def plan(p: RunOracle, solver: Method, is_alone: bool) -> Iterator[Engine]:
    """The engines of the table, and then the matrix-free solver for as long as it has anything to give.

    It is the only engine with `is_alone`, with `tol=0`, and on adaptive and Banach spaces.
    """
    is_rescaled = p.problem._has_local_scale and not is_alone
    matrix_free = Rescaled(p, solver) if is_rescaled else MatrixFree(p, solver)
    if p.tol and p.H.dimension and p.H.is_hilbert and not is_alone:
        for row in _rows_for(p.problem._kind):
            yield matrix_free if row.engine == _MATRIX_FREE else _loaded(row.engine)(p)
    while matrix_free.applies():
        yield matrix_free


@cache
def _rows_for(kind: Kind) -> list[Row]:
    return [row for row in PLAN if kind in row.kinds]


@cache
def _loaded(engine: str) -> type[Engine]:
    return resolve_name(f"hilbertsplit.solvers.{engine}")
