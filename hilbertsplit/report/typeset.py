"""Labels of which some parts are mathematics, and formulas as such labels."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import reduce
from typing import Self

from hilbertsplit.formula import Formula
from hilbertsplit.formula.tokens import Token, tokenise
from hilbertsplit.formula.vocabulary import FUNCTIONS
from hilbertsplit.support.errors import InputError

#: Some text with its LaTeX, or with None where it is plain text.
Piece = tuple[str, str | None]

_VARIABLES = ("t", "x", "y", "k", "n")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_SPELLINGS = {"pi": r"\pi ", "π": r"\pi ", "inf": r"\infty ", "<=": r"\leq ", ">=": r"\geq "}
_SPELLINGS |= {"gamma": r"\Gamma "}
_OPERATORS = "sin cos tan sec csc cot sinh cosh tanh arcsin arccos arctan exp log ln min max"
_SPELLINGS |= {name: rf"\{name} " for name in _OPERATORS.split()}
_GREEK = "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi rho sigma tau phi psi omega"


class Typeset(str):
    """Text that knows how its parts are written in LaTeX, and keeps that when other text is added to it."""

    _pieces: tuple[Piece, ...]

    @classmethod
    def _of(cls, pieces: Iterable[Piece]) -> Self:
        kept = tuple(pieces)
        whole = str.__new__(cls, "".join(text for text, _ in kept))
        whole._pieces = kept
        return whole

    def __add__(self, other: str) -> Typeset:
        return Typeset._of((*self._pieces, *pieces_of(other)))

    def __radd__(self, other: str) -> Typeset:
        return Typeset._of((*pieces_of(other), *self._pieces))


def pieces_of(text: str) -> tuple[Piece, ...]:
    return text._pieces if isinstance(text, Typeset) else ((text, None),)


def as_label(value: object) -> str:
    """As `str`, which would forget the LaTeX."""
    return value if isinstance(value, Typeset) else str(value)


def joined(parts: Iterable[str | None], separator: str = ", ") -> str:
    """The parts that are not empty, joined so that they keep their LaTeX."""
    kept = [part for part in parts if part]
    return reduce(lambda whole, part: whole + separator + part, kept) if kept else ""


def mathematics(text: str, source: str) -> Typeset:
    """`text`, which in LaTeX is `source` in maths mode."""
    return Typeset._of([(text, f"${source}$")])


def equation(name: str, value: object, sign: str = " = ") -> str:
    """A setting such as "gamma = 3/2". A name that is a letter, or spells a Greek one, is mathematics."""
    text = as_label(value)
    source = _source(text) if isinstance(value, str | int | float) else None
    is_letter = re.fullmatch(r"[A-Za-z][₀₁]?", name)
    if source and (is_letter or name in _GREEK.split()):
        symbol = name.replace("₀", "_0").replace("₁", "_1") if is_letter else f"\\{name}"
        return mathematics(f"{name}{sign}{text}", f"{symbol}={source}")
    return name + sign + (formula(text) if type(value) is str else text)


def formula(text: str) -> str:
    """The text as mathematics if it is a formula, and else as it is."""
    source = _source(text)
    return text if source is None else mathematics(text, source)


def _source(text: str) -> str | None:
    try:
        Formula(text, _VARIABLES)
    except InputError:
        return None
    tokens = tokenise(text)
    source = _rest(iter(tokens), "").strip()
    return source.strip("()") if len(tokens) == 2 else source  # a lone number needs no brackets


def _rest(tokens: Iterator[Token], closer: str) -> str:
    """The LaTeX of a valid formula, up to the bracket `closer` or the end."""
    source = ""
    while (token := next(tokens)).text != closer:
        if token.text == "*":
            token = next(tokens)
            source += r"\," if token.kind == "name" or token.text in _CLOSERS else r"\cdot "
        source += _term(token, tokens)
    return source


def _term(token: Token, tokens: Iterator[Token]) -> str:
    name = token.text.lower()
    if token.kind == "number":
        digits, _, exponent = name.partition("e")
        return rf"({digits}\times10^{{{int(exponent)}}})".replace(r"(1\times", "(") if exponent else digits
    if name in _CLOSERS:
        inside = _rest(tokens, _CLOSERS[name])
        return f"[{inside}]" if name == "[" else f"({inside})"
    if name == "^":
        exponent = _operand(tokens)
        return f"^{exponent}" if len(exponent) == 1 else f"^{{{exponent}}}"
    if name == "sqrt":
        return rf"\sqrt{{{_operand(tokens)}}}"
    if name == "abs":
        return f"|{_operand(tokens)}|"
    return _SPELLINGS.get(name, rf"\mathrm{{{name}}}\," if name in FUNCTIONS else name)


def _operand(tokens: Iterator[Token]) -> str:
    """An exponent or an argument, without the brackets that typesetting makes needless."""
    token = next(tokens)
    if token.text in _CLOSERS:
        return _rest(tokens, _CLOSERS[token.text])
    if token.text in ("+", "-"):
        return token.text + _operand(tokens)
    return _term(token, tokens)
