"""What a demonstration holds, whichever way it is shown."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from hilbertsplit.driver.result import Result
from hilbertsplit.report.tracks import Track, tracks_of


class Run(NamedTuple):
    """A run that kept its iterates and recorded `pairings`."""

    label: str
    result: Result
    #: What is known of its limit, and whether that is proved or only observed.
    verdict: str
    #: The last norm from a source other than the run, and the name of that source.
    exact_norm: float | None = None
    law: str | None = None


@dataclass(frozen=True)
class Demonstration:
    title: str
    #: The problem and its solution, in a few sentences.
    summary: str
    start: str
    runs: list[Run]
    #: How many of the runs have their iterates drawn where there is no choice of method.
    featured: int
    #: The names of the recorded pairings. Where there is room for only one, it is the first.
    tests: list[str]
    #: The steps whose iterates a still figure shows.
    stills: list[int]

    @property
    def steps(self) -> int:
        return max(run.result.iterations for run in self.runs)

    def tracks(self, tests: list[str]) -> dict[str, Track]:
        return tracks_of({run.label: run.result for run in self.runs}, tests)
