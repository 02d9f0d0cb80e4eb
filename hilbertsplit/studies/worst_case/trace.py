"""Runs a method, unchanged, on symbols."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from hilbertsplit.driver.solve import require_fit
from hilbertsplit.methods.method import Iterate, Method
from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.methods.run_oracle import RunOracle
from hilbertsplit.operators.adapters import Map, Resolvent
from hilbertsplit.operators.monotone import ConvexSet, WholeSpace
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.studies.worst_case.assumptions import Assumptions
from hilbertsplit.studies.worst_case.graphs import FORCE, Graphs
from hilbertsplit.studies.worst_case.symbols import NotSymbolic, Symbol
from hilbertsplit.support.errors import InputError


class Trace(NamedTuple):
    graphs: Graphs
    #: The coefficients of the vector whose norm is to be bounded.
    measured: np.ndarray


class _AnySet(ConvexSet):
    """B in the guise of a set, for methods that ask what it is."""

    def __init__(self, graphs: Graphs) -> None:
        super().__init__(graphs.H)
        self._graphs = graphs

    def _resolvent(self, x: Symbol, step: float) -> Symbol:
        return self._graphs.resolve(x, step)

    _shared_resolvent = _resolvent  # which for a set would go straight to `_project`

    def _project(self, x: Symbol) -> Symbol:
        raise NotSymbolic("projects onto B, which need not be a set")


def trace(method: Method, steps: int, assumptions: Assumptions, measure: str) -> Trace:
    """The run of so many steps. A bound for any B must hold for sets, which a method may tell apart."""
    first, second = (_run(method, steps, Graphs(assumptions), measure, as_set) for as_set in (True, False))
    if not all(map(np.array_equal, _recurrence(first), _recurrence(second))):
        raise NotSymbolic("takes other steps from one run to the next, or where B is a set")
    if FORCE in first.graphs.unbounded:
        raise NotSymbolic("moves away from a solution by a multiple of Ax*, which nothing bounds")
    if first.graphs.unbounded:
        raise NotSymbolic("pulls towards 0, so that its error depends on ‖x*‖, which nothing bounds")
    return first


def _recurrence(run: Trace) -> tuple[Any, ...]:
    return run.measured, run.graphs.of_A, run.graphs.of_B


def _run(method: Method, steps: int, graphs: Graphs, measure: str, as_set: bool) -> Trace:
    p = _oracle(graphs, as_set)
    require_fit(method, p.problem, nearest=False)
    x, iterates = p.x1, method.iterate(p, p.x1)
    if not isinstance(iterates, Iterator):
        raise InputError(f"{type(method).__name__}.iterate must yield each iterate, not return one")
    with np.errstate(all="ignore"):
        for iterate in islice(iterates, steps):
            x = graphs.H.element(iterate.x if isinstance(iterate, Iterate) else iterate, "an iterate")
        other = graphs.solution if measure == "distance" else p.forward_backward(x, p.residual_step)
        return Trace(graphs, graphs.bounded(x - other))


def _oracle(graphs: Graphs, as_set: bool) -> Oracle:
    """That of a problem whose A declares the assumed constants, so that default steps are the usual ones."""
    H, given = graphs.H, graphs.assumptions
    A = Map(H, graphs.apply, lipschitz=given.lipschitz, strongly_monotone=given.strongly_monotone)
    if given.cocoercive or not given.strongly_monotone:
        A.cocoercive = given.cocoercive if given.lipschitz else math.inf
    B = WholeSpace(H) if not given.resolvent else _AnySet(graphs) if as_set else Resolvent(H, graphs.resolve)
    p = RunOracle(Inclusion(H, A, B), graphs.start, graphs.start, None, 0.0)
    if not given.lipschitz:
        p.reference_step = 1.0
    return p


def violations(method: Method, assumptions: Assumptions) -> list[str]:
    """The conditions of its theorem that the method breaks, as far as symbols can tell."""
    p, found = _oracle(Graphs(assumptions), as_set=True), []
    if method.assumes == "cocoercive" and not method.cocoercivity(p):
        found.append("A must be cocoercive, and that is not assumed")
    if method.assumes == "strongly monotone" and not p.strongly_monotone:
        found.append("A must be strongly monotone, and that is not assumed")
    with suppress(NotSymbolic):
        found.extend(method.violations(p))
    return found
