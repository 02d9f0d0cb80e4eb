"""A researcher's experiment: counted work, fair tables, grids, meshes and labels."""

import json
import pickle
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import hilbertsplit as hs
from hilbertsplit.cli import main


@dataclass(frozen=True)
class OwnCQ(hs.Method):
    """CQ, which takes T, C or both from the problem if told to, and so goes uncounted."""

    bypasses: str = ""

    def iterate(self, p, x):
        T, T_adjoint = (p.problem.T, p.problem.T.adjoint) if "T" in self.bypasses else (p.T, p.T_adjoint)
        P_C = p.problem.C.project if "C" in self.bypasses else p.P_C
        while True:
            Tx = T(x)
            x = P_C(x - p.forward_step * T_adjoint(Tx - p.problem.Q.project(Tx)))
            yield x


def decay(rate=1.0, n=1):
    """A step λ multiplies x by 1 − λ·rate."""
    H = hs.Euclidean(n)
    return hs.Case(hs.Inclusion(H, rate * hs.Identity(H)), x0=1, exact=0, unique=True)


def steps(factor):
    return int(np.ceil(np.log(1e-3) / np.log(factor)))


def shifted(H, level=1.0):
    return hs.Inclusion(H, hs.Identity(H) - level, hs.Box(H, 0))


TO_ERROR = {"stop": "error < 1e-3", "tol": 0}


def test_an_own_cq_method_is_counted_as_ours_is():
    own, ours = hs.compare("sfp-active", [OwnCQ, "cq"], n=8, tol=0, max_iter=9)
    assert (own.evaluations, own.resolvents) == (ours.evaluations, ours.resolvents) == (9, 9)
    assert own.residual == pytest.approx(ours.residual, rel=1e-12)


@pytest.mark.parametrize(("bypasses", "counts"), [("TC", (None, None)), ("T", (None, 5)), ("C", (5, None))])
def test_work_that_was_not_counted_is_unknown(bypasses, counts):
    (run,) = hs.compare("sfp-active", OwnCQ(bypasses), n=8, max_iter=5)
    assert (run.evaluations, run.resolvents) == counts


def test_a_solver_of_ours_that_needs_no_resolvent_is_not_called_uncounted():
    study = hs.compare(hs.PLaplacian((0, 1), 3, "1 + x", n=5), "default")
    assert study.runs[0].resolvents == 0 and "unknown" not in str(study)


def test_unknown_work_wins_nothing_and_every_table_and_figure_says_why(tmp_path):
    methods = {"mine": OwnCQ("TC"), "cq": "cq", "tseng": "tseng"}
    hs.compare("sfp-active", methods, n=8, stop="residual < 1e-2", tol=0).save(tmp_path / "study.json")
    study = hs.Comparison.load(tmp_path)
    pivot = study.pivot(values="evaluations")
    assert [line.split()[1][0] for line in str(pivot).splitlines()[3:5]] == ["?", "*"]
    for table in (pivot, study.table(), study.summary(), study.costs(), study.costs(below=0.1)):
        assert "The work of mine is unknown" in str(table)
    assert study.costs(below=1e-2)["mine"] == [None] and "unknown" not in str(study.pivot())
    for figure in (study.plot("evaluations"), study.profile()):
        assert [line.get_label() for line in figure.axes[0].lines] == ["cq", "tseng"]
        assert "not counted: mine" in figure.legends[0].get_title().get_text()


def test_an_old_file_shows_uncounted_work_as_unknown(tmp_path):
    old = json.loads((Path(__file__).parent / "study-format-1.json").read_text())
    old["runs"][0] |= {"evaluations": 0, "resolvents": 0}
    (tmp_path / "study.json").write_text(json.dumps(old))
    assert "is unknown" in str(hs.Comparison.load(tmp_path))


def test_the_least_accurate_run_is_not_bold_and_a_note_gives_the_spread():
    study = hs.compare("sfp-active", ["okeke-bello", "ihpa", "ispa"], stop="step<1e-4", tol=0)
    assert "§12" in str(study.pivot()) and "**12**" not in study.pivot().to_markdown()
    least = study.runs[2].error  # where ISPA stops depends on rounding
    assert least == pytest.approx(2.9e-3, rel=0.05)
    for table in (study.pivot(), study.table(), study.summary(), study.costs()):
        assert f"errors differ about 80-fold, from {least:.1e} for ispa to 2.3e-01 for ihpa" in str(table)


def test_runs_that_met_one_tolerance_draw_no_such_note():
    methods = [hs.ForwardBackward(0.5), hs.ForwardBackward(1.0)]  # the second is exact
    assert "differ" not in str(hs.compare(decay, methods).pivot())
    assert "differ" not in str(hs.compare(decay, methods, **TO_ERROR).pivot())


def test_a_parameter_goes_across(tmp_path):
    methods = ["forward-backward", hs.Halpern(step=0.5)]
    grid = {"forward-backward.step": [0.25, "1/2"]}
    hs.compare(decay, methods, grid=grid, max_iter=30, **TO_ERROR).save(tmp_path / "study.json")
    table = hs.Comparison.load(tmp_path).pivot("forward-backward.step", "iterations")
    assert table["method"] == ["forward-backward", "halpern"]
    assert (table["step = 0.25: iterations"][0], table["step = 1/2: iterations"][0]) == (25, 10)


def test_a_method_with_its_default_parameter_has_a_column_of_its_own():
    methods = ["forward-backward", "forward-backward(step=0.5)"]
    table = hs.compare(decay, methods, **TO_ERROR).pivot("step", "iterations")
    assert table.rows == [("forward-backward", 1, 10)]


def test_a_pair_of_starts_is_spelt_out_in_latex():
    table = hs.compare("sfp", "cq", n=8, starts=[{"x0": "t^2", "x1": 1}, 2], max_iter=1).pivot()
    assert "start 1: seconds" in table.columns
    assert "{$x_0=t^2$, $x_1=1$}" in table.to_latex() and "{$x_0=2$}" in table.to_latex()


def test_a_method_without_the_parameter_is_repeated_and_other_parameters_stay_in_the_rows():
    grid = {"gamma": [1, 1.5], "tan-cho.inertia": [0, 0.2]}
    study = hs.compare("integral-map", ["tan-cho", "tseng"], grid=grid, n=8, max_iter=3)
    table = study.pivot("gamma", "residual")
    assert table["method"] == ["tan-cho(inertia=0)", "tan-cho(inertia=0.2)", "tseng"]
    for gamma in grid["gamma"]:
        expected = [run.residual for run in study if run.settings.get("gamma", str(gamma)) == str(gamma)]
        assert table[f"gamma = {gamma}: residual"] == expected
    assert "gamma does not vary for tseng" in str(table)
    level = study.plot("gamma", "residual").axes[0].lines[-1]
    assert level.get_xydata().tolist() == [[1, expected[-1]], [1.5, expected[-1]]]


def test_a_grid_varies_the_problems_options(tmp_path):
    grid = {"rate": [0.5, "3/2"], "step": [0.5, 1]}
    study = hs.compare(decay, "forward-backward", grid=grid, **TO_ERROR)
    study.save(tmp_path / "study.json")
    assert hs.Comparison.load(tmp_path).runs == study.runs
    table = study.pivot("rate", "iterations")
    assert table["rate = 0.5: iterations"] == [steps(0.75), steps(0.5)]
    assert table["rate = 1.5: iterations"] == [steps(0.25), steps(0.5)]
    assert len(study.select(rate=1.5)) == len(study.costs()) == 2
    assert study.plot("rate").axes[0].lines[0].get_ydata().tolist() == [steps(0.75), steps(0.25)]


def test_the_command_and_a_study_file_vary_a_gallery_option(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    Path("a.study.toml").write_text(
        'problems = ["matrix-game"]\nmethods = ["tseng"]\n[grid]\nmatrix-game.size = [3, 4]'
    )
    expected = [hs.solve(hs.gallery.get("matrix-game", size=k), "tseng", max_iter=4).residual for k in (3, 4)]
    for words in ("a.study.toml", "matrix-game --method tseng --set size=3,4"):
        assert main(f"compare {words} --pivot size --columns residual --max-iter 4 --json".split()) == 0
        (row,) = json.loads(capsys.readouterr().out)["pivot"]
        assert list(row.values()) == ["tseng", *expected] and list(row)[1].endswith("size = 3: residual")


def test_steps_against_the_mesh_for_a_function_of_a_space():
    methods = {"slow": hs.ForwardBackward(0.1), "fast": hs.ForwardBackward(0.5)}
    grid = {"level": [2.0]}
    study = hs.compare(
        shifted, methods, interval=(0, 4), n=[4, 8, 32], grid=grid, exact=2, max_iter=30, **TO_ERROR
    )
    (axes,) = study.plot("n").axes
    # The first error is ‖2‖ = 4, on every mesh.
    assert [line.get_xydata().tolist() for line in axes.lines] == [
        [[n, count] for n in (4, 8, 32)] for count in (30, 12)
    ]
    assert len(axes.collections) == 1  # the crosses of the slow method, which ran out of steps
    assert "iterations-n" in dict(study._figures(True, None))


def test_every_form_that_refine_takes():
    skfem = pytest.importorskip("skfem")
    square = skfem.MeshTri()

    def sizes(problem, **where):
        return [run.n for run in hs.compare(problem, "tseng", max_iter=1, **where)]

    assert sizes(shifted(hs.L2(0, 1, 5)), n=[4, 8]) == [4, 8]
    assert sizes(shifted, n=[hs.H1(0, 1, 5), hs.H1(0, 1, 9)]) == [5, 9]
    assert sizes(shifted, mesh=square, n=[1, 2]) == sizes(shifted, n=[square, square.refined()]) == [4, 9]
    assert sizes(lambda mesh: shifted(hs.MeshH1(mesh)), mesh=square, n=[2, 4]) == [9, 25]
    assert sizes([shifted, "integral-map"], interval=(0, 1), n=6, rules="midpoint") == [6, 6]


def test_latex_labels_and_formulas_survive_grids_files_and_figures(tmp_path):
    methods = {hs.Latex(r"Alg.~$\mathcal{A}$"): "tseng", "$b$": "popov"}
    study = hs.compare(
        "integral-map", methods, grid={"tseng.inertia": [0.1]}, starts=["t^2", "e^-t"], max_iter=2
    )
    study.save(tmp_path / "study.json")
    for each in (study, hs.Comparison.load(tmp_path), pickle.loads(pickle.dumps(study))):
        for table in (each.pivot(), each.table(), each.costs()):
            for piece in (r"Alg.~$\mathcal{A}$(inertia=", r"\$b\$", "$t^2$", "$e^{-t}$"):
                assert piece in table.to_latex()
    figure = study.plot()
    assert figure.axes[0].get_title() == "$t^2$"
    assert [text.get_text()[:8] for text in figure.legends[0].get_texts()] == [r"Alg. $\m", r"\$b\$"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hs.compare("lasso", "fista", grid={"nois": [0]}), "did you mean 'noise'"),
        (lambda: hs.compare("sfp", "cq", grid={"start": [1]}), "write sfp.start"),
        (lambda: hs.compare("sfp", "cq", grid={"tol": [0.1]}), "read costs"),
        (lambda: hs.compare("abel", "cq", grid={"nonnegative": ["no"]}), "true or false"),
        (lambda: hs.compare(shifted, "tseng"), "give its interval"),
        (lambda: hs.compare("sfp", "cq", interval=(0, 1)), "function of a space"),
        (lambda: hs.compare(shifted, "cq", n=[hs.L2(0, 1), 8]), "spaces alone"),
        (lambda: hs.compare(shifted, "cq", n=[hs.L2(0, 1), hs.L2(0, 2)]), "same number of unknowns"),
        (lambda: hs.compare(decay, "tseng", grid={"step": [0.1]}).pivot("stp"), "did you mean 'step'"),
        (lambda: hs.compare(decay, "tseng").plot("n", "status"), "not a number"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(hs.InputError, match=message):
        call()


def test_a_saved_study_with_a_grid_and_latex_stays_readable():
    study = hs.Comparison.load(Path(__file__).parent / "study-format-1-grid.json")
    table = study.pivot("step", "iterations")
    assert study.runs[0].options == {"size": 2} and table.rows == [("$T$", 1, 1)]
    assert "\n$T$ " in table.to_latex()


def test_the_methods_can_go_across():
    methods = {"slow": hs.ForwardBackward(0.25), "fast": hs.ForwardBackward(0.5)}
    study = hs.compare(decay, methods, grid={"rate": [1, 1.5]}, **TO_ERROR)
    table = study.pivot("method", ["iterations", "evaluations"])
    assert table["case"] == ["rate = 1", "rate = 1.5"]
    assert table["slow: iterations"] == [steps(0.75), steps(0.625)]
    assert table["fast: iterations"] == [steps(0.5), steps(0.25)]
    assert table.columns[2] == "slow: evaluations"
    assert table.to_markdown().count("**10**") == 2 and "The best in its row" in str(table)
    assert study.select(rate=1).pivot("method")["case"] == ["decay"]


@pytest.mark.parametrize(("stop", "value"), [("step < 1e-3", "step"), ("D < 1e-6", "D")])
def test_the_figure_that_stopped_every_run_has_no_best(stop, value):
    methods = [hs.ForwardBackward(0.25), hs.ForwardBackward(0.5)]
    study = hs.compare(decay, methods, record={"D": "step^2"}, stop=stop, tol=0)
    assert "best" not in str(study.pivot(values=value)) and "best" in str(study.pivot(values="error"))


def test_a_logarithmic_axis_shows_a_parameter_of_zero():
    study = hs.compare(decay, "tseng", grid={"inertia": [0.1, 0, 0.01]}, max_iter=2)
    (axes,) = study.plot("inertia", xscale="log").axes
    assert axes.lines[0].get_xdata().tolist() == [0, 0.01, 0.1] and axes.get_xlim()[0] <= 0


def test_a_refinement_shows_uncounted_work_as_unknown(tmp_path):
    hs.refine("sfp-active", [4, 8], OwnCQ("TC"), max_iter=3).save(tmp_path / "refinement.json")
    study = hs.Refinement.load(tmp_path)
    assert [level.evaluations for level in study] == [None, None]
    assert str(study).count("?") == 3 and "is unknown" in str(study)
    assert "unknown" not in str(study.table(["n", "error"]))


def test_a_result_shows_uncounted_work_as_unknown():
    case = hs.gallery.get("sfp-active", n=4)
    assert "evaluations: unknown" in str(hs.solve(case, OwnCQ("TC"), max_iter=2))
    assert "evaluations: 2" in str(hs.solve(case, OwnCQ(), max_iter=2))


def test_solve_says_how_to_name_a_method_with_parameters():
    with pytest.raises(hs.InputError, match="load_method"):
        hs.solve(decay(), "tseng(step=0.5)")
