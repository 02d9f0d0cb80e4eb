import functools
import os
import signal
import subprocess
import sys
import threading
import time
import warnings

import numpy as np
import pytest

import hilbertsplit as hs
from hilbertsplit.parallel import origin
from hilbertsplit.parallel.executor import Executor
from hilbertsplit.parallel.fingerprint import Fingerprinter, Opaque


def fingerprint(source):
    """Of `value`, once the source has run as a notebook cell would."""
    namespace = {"__name__": "__main__", "np": np, "hs": hs, "functools": functools}
    exec(source, namespace)
    return Fingerprinter()(namespace["value"])


CHANGES = [
    "value = lambda x: x * @",
    "c = @\nvalue = lambda x: x * c",
    "c = @\ndef g(x): return [c * v for v in x]\nvalue = lambda x: g(x)",
    "value = (lambda c: lambda x: c * x)(@)",
    "value = lambda x, c=@: c * x",
    "value = functools.partial(np.multiply, @)",
    "value = [np.sin, np.cos, np.tan][@]",
    "M = np.zeros((300, 300)); M[150, 150] = @\nvalue = lambda x: M.T.dot(x)",
    "@@functools.cache\ndef g(n): return @ * g(n - 1) if n else 1\nvalue = g",
    "class K:\n    c = @\n    def f(self): return self.c\nvalue = K().f",
    "class K:\n    @@property\n    def c(self): return @\nclass D(K): pass\nvalue = D()",
    "value = np.vectorize(lambda t: t + @)",
    "value = {'a', 'b', 'c', @}",
    "value = np.random.default_rng(@)",
    "import scipy.sparse as s\nvalue = hs.Matrix(hs.Euclidean(3), @ * s.eye(3))",
    "value = hs.Map(hs.Euclidean(2), np.sin, lipschitz=@)",
    "value = hs.Volterra(hs.L2(0, 1, 8)); value.lipschitz = @.0",
    "value = hs.Ball(hs.L2(0, 1, 8), lambda t: t ** @, 1)",
    "value = hs.L2(0, 1, 8).function(@)",
    "value = hs.ForwardBackward(step=lambda n: @ / n)",
]


@pytest.mark.parametrize("template", CHANGES)
def test_fingerprints_see_every_change_and_nothing_else(template):
    one, two = ("@".join(part.replace("@", c) for part in template.split("@@")) for c in "12")
    assert fingerprint(one) == fingerprint("\n\n" + one) != fingerprint(two)


def test_solving_a_problem_leaves_its_fingerprint():
    case = hs.gallery.get("sfp-active")
    before = Fingerprinter()(case)
    hs.solve(case)
    hs.solve(case, "forward-backward", max_iter=3)
    assert Fingerprinter()(case) == before


@pytest.mark.parametrize(
    "source",
    [
        "value = lambda x: np.loadtxt('data.txt') * x",
        "value = lambda x: eval('c') * x",
        "def value(x):\n    import my_helpers",
        "import threading\nlock = threading.Lock()\nvalue = lambda x: lock",
    ],
)
def test_what_may_change_unseen_has_no_fingerprint(source):
    with pytest.raises(Opaque):
        fingerprint(source)


def test_such_a_job_runs_afresh(tmp_path):
    data, executor = tmp_path / "data", Executor(journal=tmp_path / "journal")
    for text in ("old", "new"):
        data.write_text(text)
        with pytest.warns(hs.DataWarning, match="cannot be resumed"):
            assert executor.run(lambda: data.read_text(), [()])[0].value == text


def sample(k):
    warnings.warn(f"job {k}", hs.HypothesisWarning, stacklevel=1)
    return {"x": np.arange(3.0) / k, "pair": (k, [float("inf"), None]), 2: "λ"}


def test_the_journal_returns_what_was_put_in_and_survives_damage(tmp_path):
    path = tmp_path / "journal"
    executor, jobs = Executor(journal=path), [(1,), (3,), (7,), ("a",)]
    fresh = executor.run(sample, jobs)
    header, *lines = path.read_bytes().splitlines(keepends=True)
    path.write_bytes(header + lines[0] + lines[3] + lines[1].replace(b"job 3", b"job 4") + lines[2][:-9])
    for expected in ([True, False, False, True], [True] * 4):
        again = executor.run(sample, jobs)
        assert [outcome.resumed for outcome in again] == expected
        np.testing.assert_equal([outcome[:4] for outcome in again], [outcome[:4] for outcome in fresh])
    assert again[1].warnings == (("HypothesisWarning", "job 3"),)
    assert again[3].failure == "error" and "test_execution.py, line" in again[3].message
    assert not Executor(journal=path, time_limit=60).run(sample, jobs)[0].resumed


@pytest.mark.parametrize("solver", ["piqp", "clarabel", "daqp"])
def test_a_job_is_not_resumed_under_another_version_of_a_solver(tmp_path, monkeypatch, solver):
    def resumed():
        return Executor(journal=tmp_path / "journal").run(abs, [(-1,)])[0].resumed

    assert [resumed(), resumed()] == [False, True]
    installed = origin._distribution_version
    monkeypatch.setattr(
        origin, "_distribution_version", lambda name: "0" if name == solver else installed(name)
    )
    assert not resumed()


def test_another_file_is_never_taken_for_a_journal(tmp_path):
    (tmp_path / "thesis").write_text("chapter 1")
    with pytest.raises(hs.InputError, match="not a journal"):
        Executor(journal=tmp_path / "thesis").run(abs, [(1,)])
    assert (tmp_path / "thesis").read_text() == "chapter 1"


def misbehave(how):
    if how == "sleep":
        time.sleep(60)
    while how == "spin":
        pass
    if how == "deaf":  # as compiled code is
        signal.signal(signal.SIGALRM, signal.SIG_IGN)
        time.sleep(60)
    if how == "crash":
        os._exit(1)
    if how == "exit":
        sys.exit(3)
    return how


def test_time_limits_in_this_process():
    outcomes = Executor(time_limit=0.1).run(misbehave, [("sleep",), ("spin",), ("exit",), ("well",)])
    assert [outcome.failure for outcome in outcomes] == ["time-limit", "time-limit", "error", None]


def test_time_limits_outside_the_main_thread():
    outcomes = []
    jobs = [("spin",), ("well",)]
    thread = threading.Thread(target=lambda: outcomes.extend(Executor(time_limit=0.1).run(misbehave, jobs)))
    thread.start()
    thread.join()
    assert [outcome.failure for outcome in outcomes] == ["time-limit", None]


def test_a_stuck_or_dead_process_costs_only_its_own_job(tmp_path):
    executor = Executor(jobs=2, time_limit=0.2, journal=tmp_path / "journal")
    outcomes = executor.run(misbehave, [("deaf",), ("crash",), ("spin",), ("well",)])
    assert [outcome.failure for outcome in outcomes] == ["time-limit", "lost", "time-limit", None]
    assert len((tmp_path / "journal").read_text().splitlines()) == 1 + 3


def test_workers_have_one_blas_thread(monkeypatch):
    def threads():
        import scipy.linalg  # noqa: F401
        from threadpoolctl import threadpool_info

        rayon = int(os.environ["RAYON_NUM_THREADS"])  # Clarabel's threads
        return {rayon, *(library["num_threads"] for library in threadpool_info())}

    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    monkeypatch.setenv("RAYON_NUM_THREADS", "2")
    assert Executor(jobs=1).run(threads, [()])[0].value == {1}


def test_ctrl_c_is_not_saved_as_a_finished_run(tmp_path):
    def run(interrupt):
        def press(state):
            if interrupt:
                signal.raise_signal(signal.SIGINT)

        problem = hs.Inclusion(hs.Euclidean(1), lambda x: x - 1)
        return hs.solve(problem, hs.ForwardBackward(0.1), callback=press).iterations

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        Executor(journal=tmp_path / "journal").run(run, [(False,), (True,), (False,)])
    signal.signal(signal.SIGINT, previous)
    assert len((tmp_path / "journal").read_text().splitlines()) == 1 + 1


def test_fingerprints_agree_between_processes():
    code = (
        "import hilbertsplit as hs; from hilbertsplit.parallel.fingerprint import Fingerprinter;"
        "print(Fingerprinter()((hs.gallery.get('sfp-active'), lambda x: x in {'a', 'b', 'c'})))"
    )
    printed = {
        subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    }
    assert len(printed) == 1


@pytest.mark.parametrize(
    "settings",
    [{"jobs": 0}, {"jobs": 1.5}, {"jobs": 2, "scheduler": "a"}, {"time_limit": 0}, {"scheduler": 1}],
)
def test_bad_settings(settings):
    with pytest.raises(hs.InputError):
        Executor(**settings)


def test_what_cannot_be_sent_is_named():
    with pytest.raises(hs.InputError, match=r"cannot be sent.*lock"):
        Executor(jobs=2).run(id, [(threading.Lock(),)])
