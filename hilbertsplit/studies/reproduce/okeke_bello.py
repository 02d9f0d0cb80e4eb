"""Okeke and Bello's Examples 6.1 and 6.2."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from hilbertsplit import gallery
from hilbertsplit.methods.method import Method
from hilbertsplit.methods.parts.inertia import CappedInertia
from hilbertsplit.methods.parts.step_rules import Adaptive, Armijo
from hilbertsplit.methods.projection_contraction import OkekeBello, TanCho, ThongCholamjiak
from hilbertsplit.report.table import Table
from hilbertsplit.studies.reproduce.common import Panel, Runner, draw, loose_verdict, printed
from hilbertsplit.studies.reproduce.reproduction import Reproduction

_GAMMAS = (0.25, 0.1, 0.01)
_NOTES = (
    "The paper gives μ = 0.5 and γ only. It calls the three methods Algorithm 3.1, Thong and Sun.",
    "Our choice: x₀ = x₁ = eᵗ on 64 Gauss nodes; anchor weight 1/(n+1); relaxation n/(2(n+1)); f = x/2.",
    "Our choice, the same wherever a method has the setting: a first step of 1, which line searches halve; "
    "inertia 1/(n+1)², capped at 1/n².",
    "Misprints corrected: Ayₙ for Byₙ in Algorithm 3.3, and the missing squares in (1.8) and P_Q.",
)


def _methods(gamma: float) -> list[Method]:
    """Equal settings, so that no choice of ours favours one of them. This inertia suits both theorems."""
    search = Armijo(1.0, 0.5, 0.5, inner_product=True)
    shared: dict[str, Any] = {"gamma": gamma, "anchor_weight": "1/(n+1)"}
    inertia = CappedInertia("1/(n+1)^2", "1/n^2")
    inertial: dict[str, Any] = {**shared, "relaxation": "n/(2*(n+1))", "inertia": inertia}
    return [
        OkekeBello(Adaptive(1.0, 0.5), **inertial),
        ThongCholamjiak(search, contraction=0.5, **shared),
        TanCho(search, **inertial),
    ]


def _moves(run: Runner, problem: str) -> dict[float, dict[str, np.ndarray]]:
    """‖xₙ₊₁ − xₙ‖ for n = 1, …, 100, by γ and method."""
    case = gallery.get(problem)

    def moves(method: Method) -> np.ndarray:
        iterates = run(case, method, 100, keep_iterates=True).history.iterates
        return np.array([case.problem.space.norm(move) for move in np.diff(iterates, axis=0)])

    return {gamma: {method.name: moves(method) for method in _methods(gamma)} for gamma in _GAMMAS}


def _example(number: int, problem: str, variant: str | None = None) -> Reproduction:
    run = Runner()
    moves, other = _moves(run, problem), _moves(run, variant) if variant else None
    records = []
    for row, name, theirs in printed("okeke-bello", number):
        gamma = float(row)
        ours = moves[gamma][name][-1]
        record = {"γ": gamma, "method": name, "printed": theirs, "computed": ours}
        record["verdict"] = loose_verdict(theirs, ours)
        records.append(record | ({"with monotone A": other[gamma][name][-1]} if other else {}))

    def wins(column: str) -> int:
        groups = ([record for record in records if record["γ"] == gamma] for gamma in _GAMMAS)
        return sum(
            min(group, key=lambda record: record[column])["method"] == "okeke-bello" for group in groups
        )

    notes = [*_NOTES, *run.notes]
    if variant:
        notes.append(f"A as printed is not monotone. The last column is for {variant}, whose A is.")
    notes.append(
        f"okeke-bello has the least value for {wins('printed')} of 3 values of γ as printed, "
        f"and {wins('computed')} as computed. That depends on our choices, and does not rank the methods."
    )
    title = f"Okeke–Bello, Table {number}: ‖x₁₀₁ − x₁₀₀‖ in Example 6.{number} ({problem})"
    formats = dict.fromkeys(("printed", "computed", "with monotone A"), ".4e")
    panels = [Panel(f"γ = {gamma}", "‖xₙ₊₁ − xₙ‖", moves[gamma], first=1) for gamma in _GAMMAS]
    span = f"{3 * number - 2}-{3 * number}"
    heading = f"Okeke–Bello, Figures {span}: Example 6.{number}"
    return Reproduction(
        {
            f"okeke-bello-table-{number}": Table.from_records(
                records, title=title, notes=notes, formats=formats
            )
        },
        {f"okeke-bello-figures-{span}": partial(draw, heading, panels, 3)},
    )


def rerun() -> Reproduction:
    return Reproduction.joined([_example(1, "integral-map-printed", "integral-map"), _example(2, "sfp")])
