import ast
import re
import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import pytest
from IPython.lib.pretty import pretty
from nbformat.v4 import new_code_cell, new_notebook
from outputs import scratch_session, watching

FOLDER = Path(__file__).parents[2] / "notebooks"
NOTEBOOKS = sorted(FOLDER.glob("*.ipynb"))
VERDICT = (
    r"\b(?:converged|max-iterations|diverged|infeasible|interrupted|True|False|passes|fails|\w+Warning)\b"
)

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def source(path, kind):
    return "\n".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == kind)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def figures(notebook):
    return sum("image/png" in output.get("data", {}) for output in outputs(notebook))


def printed(notebook):
    return "\n".join(output.get("text") or output.data["text/plain"] for output in outputs(notebook))


def run_cell(code, variables):
    """As in Jupyter, a last expression is shown."""
    cell = ast.parse(code)
    last = cell.body.pop().value if isinstance(cell.body[-1], ast.Expr) else ast.Constant(None)
    exec(compile(cell, "cell", "exec"), variables)
    value = eval(compile(ast.fix_missing_locations(ast.Expression(last)), "cell", "eval"), variables)
    if value is not None:
        print(pretty(value))


@each_notebook
def test_a_new_run_gives_the_stored_figures_and_verdicts(path, monkeypatch):
    """A kernel for each notebook, and the rendering of its figures, would take longer than its solves."""
    stored = nbformat.read(path, 4)
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))
    with scratch_session("notebooks") as variables, plt.rc_context(), watching() as shown:
        for cell in stored.cells:
            if cell.cell_type == "code":
                run_cell(cell.source, variables)
    assert len(shown.figures) == figures(stored) > 0
    # The last digits depend on the machine, but the prose rests on how each run ends.
    assert re.findall(VERDICT, shown.stream.getvalue()) == re.findall(VERDICT, printed(stored))


def test_a_kernel_stores_what_a_cell_prints_and_draws(tmp_path):
    code = """
import hilbertsplit as hs
print(open("../examples/co2.toml").name)
hs.plot(hs.solve(hs.gallery.get("rotation"), "tseng"))"""
    nbformat.write(new_notebook(cells=[new_code_cell(code)]), path := tmp_path / "small.ipynb")
    runpy.run_path(str(FOLDER / "run.py"))["main"]([path])
    stored = nbformat.read(path, 4)
    assert figures(stored) == 1 and "co2.toml" in printed(stored)


@each_notebook
def test_the_stored_output_is_one_clean_run(path):
    notebook = nbformat.read(path, 4)
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))
    assert not [out for out in outputs(notebook) if out.output_type == "error" or out.get("name") == "stderr"]
    assert not re.search(r"(?<!\S)/\w+/|\x1b", printed(notebook)), "an absolute path or a progress bar"


@each_notebook
def test_the_notebook_uses_only_public_names(path):
    assert not re.search(r"(from|import) hilbertsplit\.|\._(?!_name__)", source(path, "code"))


@each_notebook
def test_the_notebook_ends_with_exercises_and_an_answer_to_each(path):
    *_, exercises, answers = re.split(r"^## ", source(path, "markdown"), flags=re.M)
    assert exercises.startswith("Exercises\n") and answers.startswith("Answers\n")
    asked = re.findall(r"^(\d+)\. ", exercises, re.M)
    assert asked and asked == re.findall(r"^\*\*(\d+)\.\*\*", answers, re.M)


def test_the_index_lists_every_notebook_and_no_link_is_broken():
    index = (FOLDER / "README.md").read_text(encoding="utf-8")
    prose = "\n".join(source(path, "markdown") for path in NOTEBOOKS)
    listed, linked = (re.findall(r"\]\(([\w./-]+\.\w+)\)", text) for text in (index, prose))
    assert [name for name in listed if name.endswith(".ipynb")] == [path.name for path in NOTEBOOKS]
    assert [link for link in listed + linked if not (FOLDER / link).exists()] == []


def test_the_notebooks_stay_small():
    assert len(NOTEBOOKS) >= 7
    assert sum(path.stat().st_size for path in NOTEBOOKS) < 5e6
