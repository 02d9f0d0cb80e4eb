"""The split Bregman method, for image restoration."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from hilbertsplit.methods.method import Method
from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.methods.parts.conditions import within
from hilbertsplit.operators.adapters import Identity
from hilbertsplit.problems.regularised import RegularisedFit
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.validation import positive, real

#: x⁺ from x, Kx and z − u.
_Fit = Callable[[Vector, Vector, Vector], Vector]


@dataclass(frozen=True, kw_only=True)
class SplitBregman(Method):
    """ADMM on ½‖Tx − b‖² + C(z) with z = Kx, whose linear system the problem solves by fast transforms.

        x⁺ = (T*T + ρK*K)⁻¹(T*b + ρK*(z − u)),
        w = αKx⁺ + (1 − α)z + u,    z⁺ = prox of C/ρ at w,    u⁺ = w − z⁺.

    Where no transform makes T*T diagonal, one does so for some M ≥ T*T. Then v = Tx is split off in the same
    way, with the multiplier σd, and

        x⁺ = x − (σM + ρK*K)⁻¹(σT*(Tx − v + d) + ρK*(Kx − z + u)).

    It converges for ρ, σ > 0 and 0 < α < 2. Where K = I the iterate shown is z, which has exact zeros. The
    default tolerance suits what an image can show.

    Args:
        rho: ρ. By default the problem chooses it from the weight and the contrast of the data.
        sigma: σ.
        relaxation: α.
    """

    rho: float | None = None
    sigma: float = 0.03
    relaxation: float = 1.6

    source = "Goldstein and Osher (2009); with M and α, Fang, He, Liu and Yuan (2015)"
    solves = RegularisedFit
    default_tol = 1e-5

    def iterate(self, p: Oracle, x: Vector) -> Iterator[Vector]:
        problem = p.problem
        alpha = real(self.relaxation, "relaxation")
        rho = problem._coupling() if self.rho is None else positive(self.rho, "rho")
        K, C = problem.analysis, problem.regulariser
        x = problem._unknown(x)
        fit = (
            _exact_fit(problem, rho)
            if problem.has_exact_inverse
            else _split_fit(problem, x, positive(self.sigma, "sigma"), rho, alpha)
        )
        Kx = K(x)
        z, u = Kx, K.codomain.zero()
        while True:
            x = fit(x, Kx, z - u)
            Kx = K(x)
            w = alpha * Kx + (1 - alpha) * z + u
            z = C.resolvent(w, 1 / rho)
            u = w - z
            p.evaluations += 1
            p.resolvents += 1
            yield z if isinstance(K, Identity) else problem._with_multiplier(x, u, rho)

    def violations(self, p: Oracle) -> Iterator[str]:
        yield from within(self.relaxation, "relaxation", 0, 2)


def _exact_fit(problem: RegularisedFit, rho: float) -> _Fit:
    inverse = problem._inverse(1.0, rho)
    data = problem.T.adjoint(problem.b)
    return lambda x, Kx, target: inverse(data + rho * problem.analysis.adjoint(target))


def _split_fit(problem: RegularisedFit, start: Vector, sigma: float, rho: float, alpha: float) -> _Fit:
    T, K = problem.T, problem.analysis
    inverse = problem._inverse(sigma, rho)
    Tx = T(start)
    v, d = Tx, T.codomain.zero()

    def fit(x: Vector, Kx: Vector, target: Vector) -> Vector:
        nonlocal Tx, v, d
        x = x - inverse(sigma * T.adjoint(Tx - v + d) + rho * K.adjoint(Kx - target))
        Tx = T(x)
        w = alpha * Tx + (1 - alpha) * v + d
        d = (1 / (1 + sigma)) * (w - problem.b)
        v = w - d
        return x

    return fit
