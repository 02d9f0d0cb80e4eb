"""Runs every code block and command of the README and the manual, and compares what the page shows."""

import re
from importlib.util import find_spec

import outputs
import pytest
from agreement import agree
from matplotlib.figure import Figure
from outputs import BLOCK, PAGES, ROOT


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_the_page_shows_what_its_examples_give(page, monkeypatch):
    # Rendering takes most of a command's time, and the tests of the commands look at their files.
    monkeypatch.setattr(Figure, "draw", lambda figure, renderer: None)
    stale = [part for example in outputs.run(page) for part in example.stale_parts()]
    assert not stale, "\n".join([*stale, "If that is right, run `make outputs`."])


def test_a_stale_output_or_figure_is_noticed_and_rewritten(tmp_path):
    page = tmp_path / "page.md"
    code = """from matplotlib.figure import Figure
print("\\rruns [#  ] 1/3\\rruns [###] 3/3")
print(x / 8)
Figure().add_subplot().plot([0, x])"""
    page.write_text(f"```python\nx = 1\n```\n\n```python\n{code}\n```\n\n![A line](line.png)\n\nThe end.\n")

    def stale():
        return [part for example in outputs.run(page) for part in example.stale_parts()]

    outputs.rewrite(page)
    assert "```text\n0.125\n```\n\n![A line](line.png)\n\nThe end." in page.read_text() and not stale()
    page.write_text(page.read_text().replace("x = 1", "x = 5"))
    assert len(stale()) == 2
    page.write_text(page.read_text().replace("![A line](line.png)", ""))
    with pytest.raises(ValueError, match="draws 1 figures, and 0 images"):
        stale()


@pytest.mark.parametrize(
    ("stored", "fresh", "same"),
    [
        ("converged in 19 steps, 0.02 s", "converged in 22 steps, 310 ms", True),
        ("[0.  0.4]", "[-1.2e-17  4.0e-01]", True),
        ("error 4.17e-13, 2.1e-04", "error 3e-11, 3.0e-04", True),
        ("n  seconds\n-  -------\n8    0.002", "n   seconds\n-  --------\n8  1.25e+01", True),
        ("  seconds  0.002\n     x(0)  1.5", "  seconds  12\n     x(0)  1.5", True),
        ("converged", "max-iterations", False),
        ("[0.78227 2.]", "[0.78327 2.]", False),
        ("[2.]", "[3.]", False),
        ("-1.528", "1.528", False),
        ("1,200 evaluations", "400 evaluations", False),
        ("error 4e-13", "error 4e-05", False),
        ("", "a warning", False),
    ],
)
def test_outputs_may_differ_by_rounding_and_times_alone(stored, fresh, same):
    assert agree(stored, fresh) is same


def test_each_command_that_is_not_run_here_has_a_test():
    assert [place for place in outputs.RUN_ELSEWHERE.values() if not (ROOT / place).exists()] == []


def test_every_figure_is_small_and_on_a_page():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    for figure in (ROOT / "docs/figures").iterdir():
        assert f"figures/{figure.name})" in manual
        assert figure.stat().st_size < 200_000, figure.name


def test_no_block_was_left_out_for_lack_of_a_package():
    for page in PAGES:
        for block in BLOCK.finditer(page.read_text(encoding="utf-8")):
            if block["mark"] == "needs" and not find_spec(block["value"]):
                pytest.skip(f"a block of {page.name} did not run, as {block['value']} is not installed")


@pytest.mark.parametrize("page", PAGES[:2], ids=lambda page: page.name)
def test_links_outside_the_site_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert targets
    assert [target for target in targets if not (ROOT / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    unlisted = [page.name for page in (ROOT / "docs").glob("*.md") if f"(docs/{page.name})" not in readme]
    assert unlisted == []
