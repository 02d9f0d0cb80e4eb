"""The quantities that tell weak from strong convergence."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from hilbertsplit.spaces.fourier import Fourier
from hilbertsplit.spaces.fourier_integrals import fourier_integrals
from hilbertsplit.spaces.function_space import as_function
from hilbertsplit.spaces.sequence_space import SequenceSpace
from hilbertsplit.spaces.space import Space, Vector
from hilbertsplit.support.errors import InputError


class Pairings(dict[str, Callable[[Vector], float]]):
    """The function ‖x − limit‖ under the name "distance", and ⟨x − limit, φ⟩ under the name of each φ."""

    def __init__(self, H: Space, limit: Any, tests: Mapping[str, Any]) -> None:
        target = H.element(limit, "the limit")
        if not isinstance(tests, Mapping) or not all(isinstance(name, str) for name in tests):
            raise InputError('the test functions need names, as in {"sin t": np.sin}')
        if "distance" in tests:
            raise InputError('"distance" is the column of ‖x − limit‖; give that test function another name')

        def column(phi: Any, name: str) -> Callable[[Vector], float]:
            functional = _functional(H, phi, name)
            return lambda x: functional(x - target)

        self.space = H
        self["distance"] = lambda x: H.norm(x - target)
        self.update({name: column(phi, f"the test function {name!r}") for name, phi in tests.items()})


def _functional(H: Space, phi: Any, name: str) -> Callable[[Vector], float]:
    """x ↦ ⟨x, φ⟩. Two spaces hold only finite sums, but can pair them with a φ that is none."""
    if isinstance(H, SequenceSpace):
        return H.functional(phi, name)
    if isinstance(H, Fourier) and callable(phi := as_function(phi)):
        integral = fourier_integrals(phi, name)
        return lambda x: sum(a * integral(k).real + b * integral(k).imag for k, (a, b) in H.modes(x).items())
    vector = H.element(phi, name)
    return lambda x: H.pairing(x, vector)
