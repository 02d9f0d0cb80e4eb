"""The steps of a programme's solution, as iterates of the problem."""

from __future__ import annotations

import math
from typing import NamedTuple

from hilbertsplit.methods.method import Iterate
from hilbertsplit.methods.run_oracle import RunOracle
from hilbertsplit.methods.status import Reason
from hilbertsplit.operators.adapters import Identity
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.problems.split_feasibility import SplitFeasibility
from hilbertsplit.solvers.default.engine import Leap, Outcome, Steps
from hilbertsplit.solvers.interior.assembly import Assembly, assemble, parts_of
from hilbertsplit.solvers.interior.images import flattened
from hilbertsplit.solvers.interior.infeasibility import closest_miss
from hilbertsplit.solvers.interior.kkt import NewtonMatrix
from hilbertsplit.solvers.interior.nearest import nearest_solution
from hilbertsplit.solvers.interior.programme import NoForm
from hilbertsplit.solvers.interior.search import Step, search
from hilbertsplit.spaces.space import Vector

#: After so many steps without a solution, it pays to ask whether there is one.
_STEPS_BEFORE_DOUBT = 6


class Prepared(NamedTuple):
    assembly: Assembly
    matrix: NewtonMatrix


def prepare(p: RunOracle) -> Prepared:
    """Raises `NoForm` if the problem is no programme, or too large a one."""
    # Split feasibility has no objective but the distance to the anchor.
    objective = Identity(p.H) - p.anchor if isinstance(p.problem, SplitFeasibility) else None
    assembly = assemble(p.problem, objective)
    return Prepared(assembly, NewtonMatrix(assembly.programme))


def interior_steps(p: RunOracle, prepared: Prepared, target: Vector | None) -> Steps:
    """Steps that end with the solution nearest to `target`, or with any solution if that is None."""
    try:
        return (yield from _steps(p, prepared, target))
    except NoForm as obstacle:
        return Outcome(Reason.UNSUITED, explanation=str(obstacle))


def _steps(p: RunOracle, prepared: Prepared, target: Vector | None) -> Steps:
    assembly = prepared.assembly
    has_doubted = False
    for n, step in enumerate(search(prepared.matrix, assembly.length, p.steps_left), 1):
        p.evaluations += step.taken
        if math.isfinite(step.distance):
            best = selected(assembly, step, target)
            return Outcome(Reason.ROUNDING, assembly.iterate(best.point), best.distance, is_final=True)
        yield Leap(Iterate(assembly.iterate(step.point), distance=math.inf), step.taken)
        if n >= _STEPS_BEFORE_DOUBT and not has_doubted and assembly.programme.is_violated(step.point.z):
            has_doubted = True
            if proof := refutation(p.problem):
                return proof
    failure = Outcome(Reason.STALLED, explanation="no active set meets the conditions of a solution")
    return failure if has_doubted else refutation(p.problem) or failure


def selected(assembly: Assembly, found: Step, target: Vector | None) -> Step:
    """The solution nearest to `target`, given any one. Raises `NoForm` if that cannot be found."""
    problem = assembly.problem
    is_unique = isinstance(problem, SplitFeasibility) or (parts_of(problem)[0].A.strongly_monotone or 0.0) > 0
    if target is None or is_unique:
        return found
    return nearest_solution(assembly, found, flattened(primal_part(problem, target)))


def refutation(problem: Inclusion) -> Outcome | None:
    """The outcome for a problem whose constraints are proved to contradict one another."""
    if (x := closest_miss(problem)) is None:
        return None
    z = x if isinstance(problem, SplitFeasibility) else problem.lift(x)
    return Outcome(Reason.INFEASIBLE, z, explanation=problem._infeasible(z))


def primal_part(problem: Inclusion, z: Vector) -> Vector:
    return z if parts_of(problem)[0].working_space == problem.working_space else z[0]
