"""What a saved refinement study holds."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

from hilbertsplit.files.text import FilePath
from hilbertsplit.studies.archive import Archive
from hilbertsplit.studies.refine.distance import Norm
from hilbertsplit.studies.refine.level import Level
from hilbertsplit.studies.refine.orders import Fit

ARCHIVE = Archive("hilbertsplit-refinement", "refine", "refinement.json", "levels")


@dataclass
class _Settings:
    """The entries of the record that the table needs."""

    problem: str
    method: str
    tol: float
    warm_start: bool
    references: dict[str, Literal["exact"] | int | None]
    norm: Norm = "l2"


@dataclass
class _Study:
    record: _Settings
    levels: list[Level]
    fits: dict[str, Fit]


def read(path: FilePath) -> tuple[list[Level], dict[str, Fit], dict[str, Any]]:
    study, record = ARCHIVE.read(path, _Study)
    return study.levels, study.fits, record
