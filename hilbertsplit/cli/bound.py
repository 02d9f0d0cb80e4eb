"""`solve --bound`."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

if TYPE_CHECKING:
    from hilbertsplit.driver.result import Result
    from hilbertsplit.problems.case import Case

Flag = Annotated[
    bool, Option("--bound", help="Bound the L² error against the continuous problem, or say why not.")
]


def figures(result: Result, case: Case, as_json: bool) -> dict[str, Any]:
    """What to add to the result's own figures."""
    from hilbertsplit.studies.error_bound.study import error_bound

    bound = error_bound(result, case)
    if as_json:
        return {"bound": {"lower": bound.lower, "upper": bound.upper, "reason": bound.reason}}
    if bound.upper == math.inf:
        return {"bound": bound.reason}
    lower, upper = bound._figures()
    return {"error at least": lower, "error at most": upper, "bound": bound.reason}
