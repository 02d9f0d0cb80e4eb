"""Runs mypy on the Python examples of the manual, as a user's editor would. `make lint` runs this.

It follows mypy's run on the package, whose cache it shares.
"""

from __future__ import annotations

import re
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from mypy import api
from outputs import BLOCK, PAGES, ROOT

# A page is one script, which gives a name to one thing after another and annotates nothing.
SETTINGS = "# mypy: allow-redefinition, allow-untyped-defs, check-untyped-defs, warn-unused-ignores"

# An unused `ignore` is an error. So this fails if a value becomes `Any`, on which nothing is checked.
MISTAKES = """
import hilbertsplit as hs

H = hs.L2(0, 1)
H.nodez  # type: ignore[attr-defined]
hs.L2(0, 1, rule="chebfun").nodes  # type: ignore[attr-defined]
hs.translate(hs.Ball(H, 0, 1), 1.0).projekt  # type: ignore[attr-defined]
hs.translate(hs.Ball(H, 0, 1), 1.0).project(0.0)
result = hs.solve(hs.gallery.get("sfp-active"))
hs.plot(result).savefig("x.png")
hs.plot(result).savefigure  # type: ignore[attr-defined]
result.convergd  # type: ignore[attr-defined]
result.space.norm(result.x).upper  # type: ignore[attr-defined]


def with_any_rule(rule: str):
    return hs.Volterra(hs.L2(0, 1, rule=rule)), hs.L2(0, 1, rule=rule).nodes
"""
# mypy forgets the types in a dict of unlike values, so it objects to every call with `**options`.
MIXED_DICT = "dict[str, object]"


def script(page: Path) -> str:
    """The page's Python blocks, each on the lines where it stands in the page."""
    text = page.read_text(encoding="utf-8")
    lines = [""] * (text.count("\n") + 1)
    for block in BLOCK.finditer(text):
        if block["language"] == "python":
            first = text.count("\n", 0, block.start("code"))
            code = block["code"].splitlines()
            lines[first : first + len(code)] = code
    return "\n".join(lines[1:])


def main() -> int:
    scripts = {str(page.relative_to(ROOT)): script(page) for page in PAGES} | {"MISTAKES": MISTAKES}
    with TemporaryDirectory() as folder:
        files = {name: Path(folder, f"page_{number}.py") for number, name in enumerate(scripts)}
        for name, file in files.items():
            file.write_text(f"{SETTINGS}\n{scripts[name]}", encoding="utf-8")
        report, errors, _ = api.run([*map(str, files.values())])
    for name, file in files.items():
        report = re.sub(rf"^\S*{file.name}:", f"{name}:", report, flags=re.M)
    findings = [line for line in report.splitlines() if ": error: " in line and MIXED_DICT not in line]
    print(errors + "\n".join(findings) or f"No type errors in the examples of {len(PAGES)} pages")
    return 1 if findings or errors else 0


if __name__ == "__main__":
    sys.exit(main())
