"""LaTeX that is ready to paste. TeX itself says whether a table fits."""

import shutil
import subprocess

import pytest

import hilbertsplit as hs
from hilbertsplit.report.latex import escape
from hilbertsplit.report.typeset import formula

FORMULAS = {
    "t^2": "$t^2$",
    "3*sin(2*pi*t)": r"$3\,\sin (2\,\pi \,t)$",
    "e^(-t/2) + t²": "$e^{-t/2}+t^2$",
    "sqrt(3) t - abs(t-1)**10": r"$\sqrt{3}t-|t-1|^{10}$",
    "2^-n*3": r"$2^{-n}\cdot 3$",
    "1e-3": "$10^{-3}$",
    "t/2.5e3": r"$t/(2.5\times10^{3})$",
    "sign(t) (t <= 1/2)": r"$\mathrm{sign}\,(t)(t\leq 1/2)$",
    "random": "random",
    r"\input{x}": r"\textbackslash{}input\{x\}",
}


@pytest.mark.parametrize(("text", "latex"), FORMULAS.items())
def test_a_formula_is_mathematics_and_other_text_is_not(text, latex):
    assert (formula(text), escape(formula(text))) == (text, latex)


def test_a_caption_and_a_label_make_a_float():
    table = hs.Table([hs.Latex(r"$\mu$"), "a_b"], [[1, hs.Latex(r"\emph{x}")]], title="50%")
    assert "begin{table}" not in table.to_latex()
    assert r"$\mu$ & a\_b" in table.to_latex() and r"\emph{x}" in table.to_latex()
    assert r"\caption{\$5}" in table.to_latex("$5")
    assert r"\caption{$L^2$}\label{tab:a_b}" in table.to_latex(hs.Latex("$L^2$"), "tab:a_b")
    assert r"\caption{50\%}\label{t}" in table.to_latex(label="t")
    assert table[r"$\mu$"] == [1]
    with pytest.raises(hs.InputError, match="label must be"):
        table.to_latex(label=r"}\input{x")


def test_a_wide_table_keeps_every_cell_and_repeats_the_labels_of_its_rows():
    columns = ["rule", "n", *(f"column {k}" for k in range(20))]
    latex = hs.Table(columns, [["gauss", n, *range(100 * n, 100 * n + 20)] for n in (1, 2)]).to_latex()
    assert all(latex.count(f"${value}$") == 1 for value in (*range(100, 120), *range(200, 220)))
    assert latex.count(r"\toprule") == latex.count("$2$") > 1


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_default_tables_fit_an_article(tmp_path):
    starts = list(FORMULAS)[:4]
    study = hs.compare(
        "sfp-active", ["okeke-bello", "thong-cholamjiak", "default"], starts=starts, max_iter=3
    )
    tables = [study.table(), study.summary(), study.records(), study.pivot(values=["iterations", "error"])]
    tables += [hs.refine("sfp-active", [4, 8]).table(), *hs.reproduce("tan-zhou-qin").tables.values()]
    tables += [hs.Table(["n", "formula"], enumerate(10 * list(map(formula, FORMULAS))))]
    body = "\n\\clearpage\n".join(table.to_latex(caption) for table in tables for caption in (None, "Runs"))
    paper = rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "paper.tex").write_text(paper)
    command = ["pdflatex", "-halt-on-error", "-draftmode", "-interaction=nonstopmode", "paper"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-800:]
    assert "Overfull" not in run.stdout and "too large" not in run.stdout
