"""The Makefile's targets, run in the environment that is already there."""

import csv
import os
import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urldefrag

import hilbertsplit as hs

ROOT = Path(__file__).parents[2]


def make(target, extra, environment=(), **variables):
    settings = [f"{name}={value}" for name, value in {"VENV": sys.prefix, **variables}.items()]
    command = ["make", "--old-file", f"{sys.prefix}/has-{extra}", target, *settings]
    env = os.environ | {"MAKEFLAGS": "", **dict(environment)}
    run = subprocess.run(command, cwd=ROOT, env=env, capture_output=True, encoding="utf-8")
    assert run.returncode == 0, run.stderr
    return run.stdout


def test_make_run_writes_the_whole_experiment_even_where_output_is_windows_1252(tmp_path):
    printed = make("run", "base", {"PYTHONIOENCODING": "cp1252"}, OUT=tmp_path)
    assert "converged" in printed
    assert "‖x‖ = 0.78227" in printed
    assert len(list(tmp_path.rglob("*.png"))) >= 3
    assert len(list(tmp_path.rglob("*.csv"))) >= 3
    assert "upper bound" in printed
    with (tmp_path / "bounds.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert "okeke-bello" in [row["method"] for row in rows]
    for row in rows:
        lower, error, upper = (float(row[name]) for name in ("lower bound", "true error", "upper bound"))
        assert 0 < lower <= error <= upper <= 2 * error


def test_the_site_has_typeset_formulas_every_name_and_no_broken_link(tmp_path):
    make("docs", "docs", SITE=tmp_path)
    pages = {path: path.read_text(encoding="utf-8") for path in tmp_path.rglob("*.html")}
    assert "<math" in pages[tmp_path / "solving.html"]
    anchors = {path: set(re.findall(r' id="([^"]+)"', text)) for path, text in pages.items()}
    entries = set().union(*(anchors[path] for path in tmp_path.glob("api/*.html")))
    assert {f"hilbertsplit.{name}" for name in hs.__all__} - entries == {"hilbertsplit.gallery"}
    assert 'href="api/solving.html#hilbertsplit.solve"' in pages[tmp_path / "api.html"]
    for notebook in (ROOT / "notebooks").glob("*.ipynb"):
        page = pages[tmp_path / "notebooks" / f"{notebook.stem}.html"]
        assert page.count("<img") == notebook.read_text(encoding="utf-8").count('"image/png"')
    for path, text in pages.items():
        for link in set(re.findall(r' (?:href|src)="(?!https?:)([^"?]+)', text)):
            name, anchor = urldefrag(unquote(link))
            target = Path(os.path.normpath(path.parent / name)) if name else path
            assert target.exists(), (path.name, link)
            assert not anchor or anchor in anchors[target], (path.name, link)
