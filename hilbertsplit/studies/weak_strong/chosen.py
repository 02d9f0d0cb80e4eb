"""Runs of the methods that a lecturer chooses, in place of a demonstration's own."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator

from hilbertsplit.driver.result import Result
from hilbertsplit.methods.method import Method
from hilbertsplit.report.demonstration.content import Run
from hilbertsplit.studies.compare.method_grid import labelled_methods
from hilbertsplit.support.errors import HypothesisWarning, InputError


def chosen_runs(methods: list[str], run: Callable[[Method], Result]) -> Iterator[Run]:
    """Each verdict says only what the method declares, and where the run breaks its hypotheses."""
    for entry in labelled_methods(methods):
        method = entry.method
        if method is None or entry.optional:  # "default" or "all"
            raise InputError("--method needs the name of a method, such as halpern or my_file.py:MyMethod")
        with warnings.catch_warnings(record=True, action="always", category=HypothesisWarning) as caught:
            result = run(method)
        faults = dict.fromkeys(str(w.message) for w in caught if w.category is HypothesisWarning)
        if faults:
            verdict = f"It is outside its theorem ({'; '.join(faults)})."
        elif method.source and method.convergence != "values":
            verdict = f"Its theorem gives {method.convergence} convergence: {method.source}."
        else:
            verdict = "It declares no theorem on its iterates."
        if result.status == "diverged":
            verdict += f" It diverged after {result.iterations:,} steps."
        yield Run(entry.label, result, verdict)
