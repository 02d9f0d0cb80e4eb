"""Writes the tables in methods.md from the methods' declarations. Run it after changing one."""

from pathlib import Path

import hilbertsplit as hs

PAGE = Path(__file__).with_name("methods.md")
START, END = "<!-- table: written by method_table.py -->\n", "<!-- end of table -->\n"
CONVERGENCE = {
    "weak": "Converging weakly",
    "strong": "Converging in norm",
    "linear": "Converging linearly",
    "values": "Converging in value",
}
LIMITS = {
    "any": "a solution",
    "anchor": "the solution nearest to x0",
    "least-norm": "the solution of least norm",
    "other": "the solution that a parameter selects",
}
HEADINGS = "| method | A is monotone and | source |\n|---|---|---|\n"


def row(name: str, cls: type[hs.Method]) -> str:
    assumes = "affine" if cls is hs.InteriorPoint else cls.assumes.replace("lipschitz", "Lipschitz")
    if cls.solves is not hs.Inclusion:
        assumes += f"; {cls.solves.__name__.replace('RegularisedFit', 'Deblur')} only"
    if cls.covers_pseudomonotone:
        assumes += "; P"
    if not cls.needs_inner_product:
        assumes += "; B"
    return f"| `{name}` | {assumes} | {cls.source} |\n"


def current_page() -> str:
    tables = ""
    for convergence, how in CONVERGENCE.items():
        for limit, where in LIMITS.items():
            rows = "".join(
                row(name, cls)
                for name, cls in hs.METHODS.items()
                if (cls.convergence, cls.limit) == (convergence, limit)
            )
            if rows:
                tables += f"\n### {how} to {where}\n\n{HEADINGS}{rows}"
    before, rest = PAGE.read_text(encoding="utf-8").split(START)
    return before + START + tables + "\n" + END + rest.split(END)[1]


if __name__ == "__main__":
    PAGE.write_text(current_page(), encoding="utf-8")
