"""Rules that choose the step of a trial: fixed, adaptive, or by Armijo's line search."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass

from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.methods.parts.conditions import Terms, stays_positive, summable, within
from hilbertsplit.methods.parts.sequences import Rule, Sequence, by_name, sequence, step_sequence, varies
from hilbertsplit.methods.parts.steps import Trial, trial_step
from hilbertsplit.methods.parts.tails import extent
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.errors import InputError
from hilbertsplit.support.validation import nonnegative, positive, real

# A line search gives up once it has shortened the step by this factor, as it would at a jump of A.
_SHORTEST_SHARE = 1e-30
# This margin keeps a tie in the line search, as for A = cI, from being decided by rounding.
_TIE = 1e-9
# A secant is rounding error below this share of its starting point, or near the least float.
_ROUNDING, _UNDERFLOW = 1e-15, 1e-290


class Stepper:
    """A rule at work in one run: `stepper(w)` makes the next trial. `step` is what it will try next."""

    def __init__(self, rule: StepRule, p: Oracle) -> None:
        self.rule = rule
        self.p = p
        self.n = 0
        self.step = rule.first(p)

    def __call__(self, w: Vector, Aw: Vector | None = None) -> Trial:
        self.n += 1
        trial, self.step = self.rule.take(self.p, w, Aw, self.step, self.n)
        return trial


class StepRule(Rule):
    """How to choose steps."""

    def start(self, p: Oracle) -> Stepper:
        """The rule's state for one run."""
        return Stepper(self, p)

    @abstractmethod
    def first(self, p: Oracle) -> float:
        """The first step."""

    @abstractmethod
    def take(self, p: Oracle, w: Vector, Aw: Vector | None, step: float, n: int) -> tuple[Trial, float]:
        """The n-th trial from w, and the step to try next."""

    @abstractmethod
    def violations(self, p: Oracle) -> Iterator[str]:
        """The conditions of a Tseng-type theorem that the rule breaks."""


@dataclass(frozen=True)
class Fixed(StepRule):
    """Steps given in advance, by default 0.7/L."""

    step: Sequence | None = None

    def _steps(self, p: Oracle) -> Terms:
        return step_sequence(self.step, 0.7 * p.reference_step)

    def first(self, p: Oracle) -> float:
        return self._steps(p)(1)

    def take(self, p: Oracle, w: Vector, Aw: Vector | None, step: float, n: int) -> tuple[Trial, float]:
        trial = trial_step(p, w, step, Aw)
        return trial, (self._steps(p)(n + 1) if varies(self.step) else step)

    def violations(self, p: Oracle) -> Iterator[str]:
        if p.lipschitz:
            return within(self._steps(p), "step", 0, 1 / p.lipschitz, bound="1/L", uniformly=True)
        return stays_positive(self._steps(p), "step")


@dataclass(frozen=True)
class Adaptive(StepRule):
    """λₙ₊₁ = min(λₙ + gₙ, μ‖w − y‖/‖Aw − Ay‖), which needs no Lipschitz constant.

    Args:
        initial: λ₁, by default μ/L.
        mu: μ.
        growth: gₙ ≥ 0, a sequence with a finite sum in the units of the step, such as "1/(n+1)^1.1". It lets
            a step recover from a short start or a steep region. By default the step never grows.
    """

    initial: float | None = None
    mu: float = 0.5
    _: KW_ONLY
    growth: Sequence | None = None

    def __post_init__(self) -> None:
        _require_positive(self.initial, self.mu)
        self._grown(0.0, 1)  # so that a bad growth is refused now

    def _grown(self, step: float, n: int) -> float:
        if self.growth is None:
            return step
        return step + nonnegative(sequence(self.growth, "growth")(n), f"growth at n = {n}")

    def first(self, p: Oracle) -> float:
        return self.initial or self.mu * p.reference_step

    def take(self, p: Oracle, w: Vector, Aw: Vector | None, step: float, n: int) -> tuple[Trial, float]:
        trial = trial_step(p, w, step, Aw)
        return trial, self.shortened(p, self._grown(step, n), trial.w, trial.y, trial.Aw - trial.Ay)

    def shortened(self, p: Oracle, step: float, w: Vector, y: Vector, change_of_A: Vector) -> float:
        """The step after seeing the secant from w to y."""
        run, rise = p.H.norm(w - y), p.H.norm(change_of_A)
        if step * rise <= self.mu * run or _is_rounding(p, run, w):
            return step
        return self.mu * run / rise or step  # an infinite rise must not make the step 0

    def violations(self, p: Oracle) -> Iterator[str]:
        yield from within(self.mu, "mu", 0, 1)
        yield from self._growth_violations()

    def _growth_violations(self) -> Iterator[str]:
        if self.growth is not None:
            yield from summable(sequence(self.growth, "growth"), "growth")


@dataclass(frozen=True)
class Armijo(StepRule):
    """The largest of initial, initial·shrink, … with λ‖Aw − Ay‖ ≤ μ‖w − y‖. `initial` defaults to 2/L.

    With `inner_product`, the test is Tan and Cho's λ⟨Aw − Ay, w − y⟩ ≤ μ‖w − y‖².
    """

    initial: float | None = None
    shrink: float = 0.5
    mu: float = 0.5
    inner_product: bool = False

    def __post_init__(self) -> None:
        _require_positive(self.initial, self.mu)
        if not 0 < real(self.shrink, "shrink") < 1:
            raise InputError(f"a line search's shrink must lie in (0, 1), not {self.shrink}")

    def first(self, p: Oracle) -> float:
        return self.initial or 2 * p.reference_step

    def take(self, p: Oracle, w: Vector, Aw: Vector | None, step: float, n: int) -> tuple[Trial, float]:
        trial = trial_step(p, w, step, Aw)
        while not self._accepts(p, trial) and trial.step > _SHORTEST_SHARE * step:
            trial = trial_step(p, w, trial.step * self.shrink, trial.Aw)
        return trial, step

    def _accepts(self, p: Oracle, trial: Trial) -> bool:
        move, change = trial.w - trial.y, trial.Aw - trial.Ay
        run = p.H.norm(move)
        if run == 0:
            return True
        rise = p.H.inner(change, move) / run if self.inner_product else p.H.norm(change)
        return trial.step * rise <= self.mu * run * (1 + _TIE) or _is_rounding(p, run, trial.w)

    def violations(self, p: Oracle) -> Iterator[str]:
        yield from within(self.mu, "mu", 0, 1)
        if self.inner_product:
            yield "the line search must bound ‖Aw − Ay‖; its inner_product test suits projection–contraction"


def _require_positive(initial: float | None, mu: float) -> None:
    positive(mu, "mu")
    if initial is not None:
        positive(initial, "the initial step")


def _is_rounding(p: Oracle, run: float, w: Vector) -> bool:
    """Whether a secant is so short that its slope is noise, which would shrink the step for no reason."""
    return run <= _ROUNDING * p.H.norm(w) or run < _UNDERFLOW


def tseng_gain(rule: StepRule, p: Oracle) -> float:
    """κ in ‖x⁺ − s‖² ≤ ‖w − s‖² − κ‖x⁺ − w‖², for Tseng's step or an extragradient step, in the long run."""
    mu = extent(rule._steps(p))[1] * p.lipschitz if isinstance(rule, Fixed) else getattr(rule, "mu", 0.0)
    return (1 - mu) / (1 + mu)


def step_rule(value: StepRule | Sequence | None, p: Oracle) -> StepRule:
    """A rule from a rule, its name, or a sequence. None is `Fixed()` if L is declared, else `Adaptive()`."""
    if isinstance(value, StepRule):
        return value
    if value is None:
        return Fixed() if p.knows_lipschitz else Adaptive(mu=0.7)
    named: dict[str, StepRule] = {"fixed": Fixed(), "adaptive": Adaptive(), "armijo": Armijo()}
    return by_name(value, named, "step rule") or Fixed(value)
