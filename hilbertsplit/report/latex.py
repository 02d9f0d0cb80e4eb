"""Text and numbers as LaTeX that pdflatex prints unchanged, with no package beyond the standard ones."""

from __future__ import annotations

import re
import unicodedata
from itertools import groupby
from typing import Self

from hilbertsplit.report.typeset import Typeset, pieces_of
from hilbertsplit.support.errors import InputError

_TEXT = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "'": r"\textquotesingle{}",
    "`": r"\textasciigrave{}",
    # At the start of a row, these two would be read as arguments of the \\ before it.
    "[": "{[}",
    "*": "{*}",
    "–": r"\textendash{}",
    "—": r"\textemdash{}",
    "…": r"\dots{}",
    "‘": "{`}",
    "’": "{'}",
    "“": "{``}",
    "”": "{''}",
    "\u00a0": "~",
    "đ": "d",
    "Đ": "D",
    "°": r"\textdegree{}",
    "§": r"\S{}",
    **dict(zip("ßæÆœŒøØłŁı", (f"\\{name}{{}}" for name in "ss ae AE oe OE o O l L i".split()), strict=True)),  # noqa: SIM905
}
_SYMBOLS = (
    r"−- ×\times ·\cdot ±\pm ≤\leq ≥\geq ≠\neq ≈\approx ∞\infty ∈\in ∉\notin ⊂\subset ⊆\subseteq ∩\cap "
    r"∪\cup →\to ←\leftarrow ↦\mapsto ⇀\rightharpoonup ∫\int ∑\sum ∏\prod ∂\partial ∇\nabla √\surd ‖\| "
    r"⟨\langle ⟩\rangle ℓ\ell ∘\circ ⊥\perp ∅\emptyset ∗\ast ′{}' ″{}'' µ\mu ϵ\epsilon ε\varepsilon ϕ\phi "
    r"φ\varphi ϑ\vartheta ς\varsigma λ\lambda Λ\Lambda οo ℝ\mathbf{R} ℕ\mathbf{N} ℤ\mathbf{Z} "
    r"†\dagger ‡\ddagger"
)
_MATH = {entry[0]: entry[1:] for entry in _SYMBOLS.split()}
# These capitals have no command, since they look like Latin ones.
_MATH |= {
    greek: rf"\mathrm{{{latin}}}" for greek, latin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)
_BELOW = "\u0323\u0327"
_STACKED = {"\u0300": "grave", "\u0301": "acute", "\u0303": "tilde"}

# Widths in points of Computer Modern's 10-point letters, rounded up. Other symbols take `_WIDE`.
_LETTERS = {2.8: "ijl.,:;'![]|`", 3.4: " ~", 4.0: "ftrsI()", 4.5: "cez", 5.0: "0123456789ago/*?", 10.3: "mMW"}
_LETTERS |= {5.6: "bdhknpquvxyJS", 0.0: "{}$^_"}
_WIDTHS = {letter: width for width, letters in _LETTERS.items() for letter in letters}
_WIDTHS |= {r"\times": 13.5, r"\textless": 7.8, r"\textgreater": 7.8, r"\textquotesingle": 2.8}
_WIDTHS |= dict.fromkeys((r"\boldmath", r"\mathrm", r"\mathbf", r"\mbox", r"\textbf", r"\emph"), 0.0)
_WIDE = 7.8


class Latex(Typeset):
    r"""A label or a caption that is LaTeX, such as `Latex(r"Algorithm 1, $\theta = 0.3$")`.

    `Table.to_latex` writes it as it stands, and figures typeset what lies between its dollar signs. All
    other formats show its source.
    """

    def __new__(cls, text: str) -> Self:
        if not isinstance(text, str):
            raise InputError(f'Latex takes text, such as r"$\\lambda$", not {text!r:.60}')
        return cls._of([(str(text), str(text))])


def escape(text: str) -> str:
    """The text as LaTeX. A character that the standard fonts lack appears as its code, as in [U+4E2D]."""
    return "".join(_escaped(part) if source is None else source for part, source in pieces_of(text))


def _escaped(text: str) -> str:
    pieces = []
    for script, run in groupby(unicodedata.normalize("NFC", text), _script):
        if script:
            command = r"\textsuperscript" if script == "<super>" else r"\textsubscript"
            pieces.append(f"{command}{{{escape(unicodedata.normalize('NFKC', ''.join(run)))}}}")
        else:
            pieces.extend(map(_character, run))
    return re.sub(r"-(?=-)", "-{}", "".join(pieces))


def _script(character: str) -> str:
    kind = unicodedata.decomposition(character).partition(" ")[0]
    return kind if kind in ("<super>", "<sub>") else ""


def _character(character: str) -> str:
    if character in _TEXT:
        return _TEXT[character]
    if character.isascii():
        return character
    if character in _MATH:
        return f"${_MATH[character]}$"
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, ""))
    if greek and "Α" <= character <= "ω":
        return f"$\\{greek[2].lower() if greek[1] == 'SMALL' else greek[2].title()}$"
    base, *marks = list(unicodedata.normalize("NFD", character))
    if marks and base.isascii() and base.isalpha():
        return _accented(base, marks)
    plain = unicodedata.normalize("NFKC", character).replace("⁄", "/")
    return escape(plain) if plain != character else f"{{[}}U+{ord(character):04X}]"


def _accented(letter: str, marks: list[str]) -> str:
    """Marks that the standard fonts lack, such as the horn and the ogonek, are left off."""
    above = [mark for mark in marks if mark in _ACCENTS and mark not in _BELOW]
    for mark in above[:1] + [mark for mark in marks if mark in _BELOW]:
        letter = f"\\{_ACCENTS[mark]}{{{letter}}}"
    # Text accents do not stack, as those of Nguyễn must.
    stacked = _STACKED.get("".join(above[1:]))
    return f"$\\{stacked}{{\\mbox{{{letter}}}}}$" if stacked else letter


def number(text: str) -> str:
    """A formatted number in maths mode, with its exponent as a power of ten."""
    if text == "nan":
        return "NaN"
    if re.fullmatch(r"0\.?0*[eE]\+00", text):
        return "$0$"
    text = re.sub(r"[eE]([+-]\d+)", lambda match: rf"\times10^{{{int(match[1])}}}", text)
    return "$" + text.replace("inf", r"\infty").replace(",", "{,}").replace("%", r"\%") + "$"


def width_of(source: str) -> float:
    """About how many points the LaTeX takes in 10-point type. It errs on the wide side."""
    scripts = r"(?:[_^]|\\textsu(?:per|b)script)\{([^{}]*)\}"
    raised = sum(0.8 * width_of(script) for script in re.findall(scripts, source))
    rest = re.sub(scripts, "", source.strip())
    # A function's name is printed, and a relation or a sum in a formula has space on both sides.
    rest = re.sub(r"\\((?:arc)?(?:sin|cos|tan)h?|exp|log|min|max)\b", r"\1", rest)
    rest = re.sub(r"\$[^$]+\$", lambda maths: re.sub(r"(?<!\$)[-+=<>]", r" \g<0> ", maths[0]), rest)
    width = raised + sum(_WIDTHS.get(token, _WIDE) for token in re.findall(r"\\[A-Za-z]+|\\?.", rest))
    return 1.15 * width if re.search(r"\\(boldmath|textbf)", source) else width
