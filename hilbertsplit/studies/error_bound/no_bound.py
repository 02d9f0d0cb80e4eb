"""Why a proof does not apply."""


class NoBound(Exception):
    """A hypothesis does not hold, or could not be verified. The message names it."""


class Singular(NoBound):
    """A function has no limit at some point, so that its samples miss a part of its norm."""


def require_moderate(size: float, name: str) -> None:
    """The proofs multiply several such sizes, and an underflow would pass for a tiny error."""
    if size and not 1e-60 < size < 1e60:
        raise NoBound(f"{name} has the size {size:.1e}; choose units in which it is between 1e-60 and 1e60")
