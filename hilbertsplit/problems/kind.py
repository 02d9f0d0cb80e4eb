"""The kinds of problem that the default solver tells apart. Each class of problem declares its own."""

from __future__ import annotations

from enum import Enum, auto


class Kind(Enum):
    GENERAL = auto()
    SPLIT_FEASIBILITY = auto()
    COMPOSITE = auto()
    LASSO = auto()
    CONTROL = auto()
    P_LAPLACIAN = auto()
    IMAGE = auto()
    BILEVEL = auto()
