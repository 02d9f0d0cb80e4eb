"""Runs the examples of the manual, and writes what each prints and draws below it. `make outputs` runs this.

CONTRIBUTING.md describes the marks that a page may put before a block.
"""

from __future__ import annotations

import hashlib
import io
import os
import re
import shlex
import shutil
import sys
import types
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, chdir, contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from agreement import agree, without_times
from matplotlib.figure import Figure
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from hilbertsplit.cli import main as command

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted([*DOCS.glob("*.md"), *DOCS.glob("api/*.md")])]
BLOCK = re.compile(
    r"^(?:<!-- (?P<mark>file|needs|lines): (?P<value>\S+) -->\n+)?"
    r"```(?P<language>.*)\n(?P<code>(?s:.*?))^```\n"
    r"(?P<output>(?:\n```text\n(?P<printed>(?s:.*?))^```\n)?)"
    r"(?P<images>(?:\n!\[.*\]\(.+\)\n)*)",
    re.M,
)
# Commands that act on the whole checkout or start servers, and the test that runs each.
RUN_ELSEWHERE = {
    "make run": "tests/docs/test_make.py",
    "make docs": "tests/docs/test_make.py",
    "make notebooks": "tests/docs/test_notebooks.py",
    "make test": ".ci/run",
    "pip install": "tests/test_package.py",
    "dask ": "tests/parallel/test_cluster.py",
}
# A figure is at most as wide as the site's column, and a palette makes its file a quarter of the size.
WIDEST_PIXELS = 880
GREATEST_DPI = 80
COLOURS = 64


@dataclass
class Shown:
    """What some code printed and drew."""

    stream: io.StringIO = field(default_factory=io.StringIO)
    figures: list[Figure] = field(default_factory=list)


@dataclass
class Example:
    """A block of a page, after its run."""

    page: Path
    block: re.Match[str]
    shown: Shown

    @property
    def place(self) -> str:
        line = self.block.string.count("\n", 0, self.block.start()) + 1
        return f"{self.page.name}:{line}"

    @property
    def printed(self) -> str:
        # A progress bar, which redraws its line, appears only on a slow machine.
        text = re.sub(r"\r.*\n", "", self.shown.stream.getvalue())
        lines = [line.rstrip() for line in text.rstrip().splitlines()]
        if self.block["mark"] == "lines" and len(lines) > int(self.block["value"]):
            lines[int(self.block["value"]) :] = ["…"]
        return "".join(f"{line}\n" for line in lines)

    def images(self) -> list[tuple[Path, Figure]]:
        """Each image below the block, with the figure that it shows. Of many figures, the first will do."""
        paths = [self.page.parent / name for name in re.findall(r"\((\S+)\)$", self.block["images"], re.M)]
        figures = self.shown.figures
        if len(paths) > len(figures) or (figures and not paths):
            raise ValueError(f"{self.place} draws {len(figures)} figures, and {len(paths)} images follow it")
        return list(zip(paths, figures, strict=False))

    def description(self, figure: Figure) -> str:
        """What a figure shows, in a form that does not depend on fonts or on rounding."""
        digest = hashlib.sha256(self.block["code"].encode()).hexdigest()[:12]
        lines = ["code " + digest.translate(str.maketrans("0123456789", "ghijklmnop")), figure.get_suptitle()]
        for axes in figure.axes:
            lines += [axes.get_title() or axes.get_title("left"), axes.get_xlabel(), axes.get_ylabel()]
            # A logarithmic axis shows rounding, which may even add an entry to its legend.
            if axes.get_yscale() == "linear" and axes.lines:
                lines += axes.get_legend_handles_labels()[1]
                lines.append(f"up to {max(abs(axes.dataLim.intervaly)):.1e}")
        return "\n".join(lines)

    def stale_parts(self) -> Iterator[str]:
        """What the page shows that this run did not give."""
        if not agree(self.block["printed"] or "", self.printed):
            yield f"{self.place} shows\n{self.block['printed'] or 'nothing'}\nbut prints\n{self.printed}"
        for path, figure in self.images():
            with Image.open(path) as image:
                stored = image.info.get("Description", "nothing")
            if not agree(stored, fresh := self.description(figure)):
                yield f"{self.place}: {path.name} shows\n{stored}\nbut the example draws\n{fresh}"


@contextmanager
def scratch_session(folder: str = ".") -> Iterator[dict[str, object]]:
    """The variables of a new script, which runs in a scratch copy of `folder` of the repository."""
    script = types.ModuleType("__main__")
    with TemporaryDirectory() as scratch, patch.dict(os.environ, COLUMNS="110", XDG_CACHE_HOME=scratch):
        shutil.copytree(ROOT / "examples", Path(scratch, "examples"))
        Path(scratch, folder).mkdir(exist_ok=True)
        caller = sys.modules["__main__"]
        sys.modules["__main__"] = script
        try:
            with chdir(Path(scratch, folder)):
                yield vars(script)
        finally:
            sys.modules["__main__"] = caller


@contextmanager
def watching() -> Iterator[Shown]:
    """Collect both streams, the library's warnings and every new figure."""
    shown = Shown()
    initialise = Figure.__init__

    def keep(figure: Figure, *arguments: object, **options: object) -> None:
        initialise(figure, *arguments, **options)
        shown.figures.append(figure)

    def show(message: Warning, category: type[Warning], *place: object) -> None:
        if category.__module__.startswith("hilbertsplit") or category is RuntimeWarning:
            print(f"{category.__name__}: {message}")

    with ExitStack() as stack:
        stack.enter_context(patch.object(Figure, "__init__", keep))
        stack.enter_context(redirect_stdout(shown.stream))
        stack.enter_context(redirect_stderr(shown.stream))
        stack.enter_context(warnings.catch_warnings(action="default"))
        warnings.showwarning = show
        yield shown


def run_command(line: str) -> None:
    words = shlex.split(line, comments=True)
    if not words or line.startswith(tuple(RUN_ELSEWHERE)):
        return
    if words[0] != "hilbertsplit":
        raise ValueError(f"nothing runs `{line}`")
    wanted = re.search(r"# exit (\d+)$", line)
    status = command(words[1:])
    if status != (int(wanted[1]) if wanted else 0):
        raise RuntimeError(f"`{line}` ended with the status {status}")


def run(page: Path) -> list[Example]:
    """Run the blocks of a page in order, as one script."""
    examples = []
    with scratch_session() as variables:
        for block in BLOCK.finditer(page.read_text(encoding="utf-8")):
            language, code = block["language"], block["code"]
            if block["mark"] == "file":
                Path(block["value"]).write_text(code, encoding="utf-8")
            elif language not in ("python", "sh", "text") and not language.startswith("{"):
                raise ValueError(f"{page.name}: nothing runs {code}")
            lacks_package = block["mark"] == "needs" and not find_spec(block["value"])
            if lacks_package or language not in ("python", "sh"):
                continue
            try:
                with watching() as shown:
                    if language == "python":
                        exec(compile(code, page.name, "exec"), variables)
                    else:
                        for line in code.replace("\\\n", " ").splitlines():
                            run_command(line)
            except Exception as error:
                error.add_note(f"{Example(page, block, shown).place} had printed:\n{shown.stream.getvalue()}")
                raise
            examples.append(Example(page, block, shown))
    return examples


def save(figure: Figure, path: Path, description: str) -> None:
    drawn = io.BytesIO()
    figure.savefig(drawn, format="png", dpi=min(GREATEST_DPI, WIDEST_PIXELS / figure.get_figwidth()))
    notes = PngInfo()
    notes.add_itxt("Description", description)
    image = Image.open(drawn).convert("RGB")
    image.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=2).save(path, optimize=True, pnginfo=notes)


def rewrite(page: Path) -> None:
    text = page.read_text(encoding="utf-8")
    for example in reversed(run(page)):
        for path, figure in example.images():
            save(figure, path, example.description(figure))
        # A new time alone would be a change to commit after every run.
        if without_times(example.printed) != without_times(example.block["printed"] or ""):
            start, end = example.block.span("output")
            output = f"\n```text\n{example.printed}```\n" if example.printed else ""
            text = text[:start] + output + text[end:]
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    for page in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        print(page.name, flush=True)
        rewrite(page)
