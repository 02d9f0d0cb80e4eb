"""Runs every code block and command of the README and the manual, a page at a time in a scratch folder."""

import re
import shlex
import shutil
import subprocess
import sys
import types
import warnings
from importlib.util import find_spec
from pathlib import Path

import pytest

from hilbertsplit import HypothesisWarning
from hilbertsplit.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r"^(?:<!-- (?:file: (?P<file>\S+)|needs: (?P<needs>\w+)) -->\n+)?"
    r"```(?P<language>.*)\n(?P<code>(?s:.*?))^```$",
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


def run_command(line):
    words = shlex.split(line, comments=True)
    wanted = re.search(r"# exit (\d+)$", line)
    if not words:
        return
    if place := next((place for start, place in RUN_ELSEWHERE.items() if line.startswith(start)), None):
        assert (ROOT / place).exists()
        return
    if words[0] == "hilbertsplit":
        with warnings.catch_warnings():
            warnings.simplefilter("default", HypothesisWarning)
            status = main(words[1:])
    else:
        status = subprocess.run([sys.executable, *words[1:]] if words[0] == "python" else words).returncode
    assert status == (int(wanted[1]) if wanted else 0), line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_page_runs(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "__main__", script := types.ModuleType("__main__"))
    for block in BLOCK.finditer(page.read_text(encoding="utf-8")):
        language, code = block["language"], block["code"]
        if block["needs"] and not find_spec(block["needs"]):
            continue
        if block["file"]:
            (tmp_path / block["file"]).write_text(code, encoding="utf-8")
        if language == "python":
            exec(compile(code, page.name, "exec"), vars(script))
        elif language == "sh":
            for line in code.replace("\\\n", " ").splitlines():
                run_command(line)
        else:
            assert block["file"] or language == "text" or language.startswith("{"), f"nothing runs {code}"


def test_no_block_was_left_out_for_lack_of_a_package():
    for page in PAGES:
        for block in BLOCK.finditer(page.read_text(encoding="utf-8")):
            if block["needs"] and not find_spec(block["needs"]):
                pytest.skip(f"a block of {page.name} did not run, as {block['needs']} is not installed")


@pytest.mark.parametrize("page", PAGES[:2], ids=lambda page: page.name)
def test_links_outside_the_site_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert targets
    assert [target for target in targets if not (ROOT / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[2:] if f"(docs/{page.name})" not in readme] == ["index.md"]
