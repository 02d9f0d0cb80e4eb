import json
import math

import pytest
from PIL import Image

from hilbertsplit.cli import main


def test_the_demonstration_writes_its_figure_and_animation(tmp_path, capsys):
    assert main(["demo", "weak-strong", "--steps", "4", "--animate", "--out", str(tmp_path), "--json"]) == 0
    runs = json.loads(capsys.readouterr().out)["runs"]
    for key in ("norm", "exact_norm"):
        assert [run[key] for run in runs] == pytest.approx([1, math.sqrt(70) / 16, 5**-0.5])
    assert [run["pairing"] for run in runs] == pytest.approx([1 / 5, 31 / 80, 137 / 300])
    with Image.open(tmp_path / "weak-strong.gif") as film, Image.open(tmp_path / "weak-strong.png") as figure:
        assert (film.n_frames, figure.format) == (5, "PNG")


def test_the_spike_keeps_its_norm_and_writes_all_three_files(tmp_path, capsys):
    arguments = "demo weak-strong --example spike --steps 10 --animate --html --out"
    assert main([*arguments.split(), str(tmp_path)]) == 0
    proximal = capsys.readouterr().out.splitlines()[1]
    assert [float(word) for word in proximal.split() if word.startswith("0.5")] == [
        pytest.approx(0.537520, abs=1e-4),
        pytest.approx(0.537520, abs=5e-7),
    ]
    assert sorted(file.suffix for file in tmp_path.iterdir()) == [".gif", ".html", ".png"]
    with Image.open(tmp_path / "weak-strong.gif") as film:
        assert film.n_frames == 11


OWN_METHOD = """
import hilbertsplit as hs

class Resolvents(hs.Method):
    def iterate(self, p, x):
        while True:
            x = p.J(x, 5.0)
            yield x
"""


def test_the_spike_runs_chosen_methods(tmp_path, capsys):
    (tmp_path / "own.py").write_text(OWN_METHOD)
    arguments = (
        "demo weak-strong --example spike --steps 10 --html --json --method tseng(step=9),ihpa --method"
    )
    assert main([*arguments.split(), f"{tmp_path / 'own.py'}:Resolvents", "--out", str(tmp_path)]) == 0
    tseng, ihpa, own = json.loads(capsys.readouterr().out)["runs"]
    assert own["norm"] == pytest.approx(0.537520, abs=1e-4), "it must get the resolvent of the whole sum"
    assert "no theorem" in own["verdict"] and "outside its theorem" in tseng["verdict"]
    assert "strong convergence" in ihpa["verdict"]
    assert '"label":"resolvents"' in (tmp_path / "weak-strong.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "arguments",
    [
        "weak",
        "weak-strong --steps 0",
        "weak-strong --steps 1000000",
        "weak-strong --example spik",
        "weak-strong --method halpren",
        "weak-strong --method cq",
        "weak-strong --method all",
    ],
)
def test_bad_input_writes_nothing(tmp_path, capsys, arguments):
    assert main(["demo", *arguments.split(), "--out", str(tmp_path)]) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1
    assert not any(tmp_path.iterdir())
