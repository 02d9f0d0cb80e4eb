"""The page of `demo --html`, worked in headless Chromium as a lecturer would work it."""

import html
import json
import math
import os
import re
import shutil
import subprocess
from dataclasses import replace

import pytest

import hilbertsplit as hs
from hilbertsplit.report.demonstration.page import write_page
from hilbertsplit.studies.weak_strong import shift, spike

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --dump-dom"
)
SCREENS = {"projector": (1920, 1080), "old projector": (1024, 768), "phone": (360, 740)}
MARKUP = '</script><b id="bold">$title & co'

# Each page runs unchanged in a frame, since a headless window cannot be as narrow as a phone.
LECTURER = """
function work(frame) {
  const page = frame.contentDocument, root = page.documentElement, get = (id) => page.getElementById(id);
  const errors = [], text = (id) => get(id).querySelector("figcaption").textContent;
  frame.contentWindow.addEventListener("error", (event) => errors.push(event.message));
  const choose = (control, name, value, event) => {
    control[name] = value;
    control.dispatchEvent(new Event(event));
  };
  const choice = page.querySelector("#left select");
  function look(method, position) {
    choose(get("slider"), "value", position, "input");
    choose(choice, "selectedIndex", method, "change");
    const points = [...page.querySelector("#left-view-0 polyline").points];
    const iterate = page.querySelector("#left figure:last-child"), curve = iterate.querySelector("polyline");
    const box = curve.getBBox();
    const raised = [...curve.points].filter((point) => point.y < box.y + 0.9 * box.height);
    return {
      step: get("step").textContent, norm: get("norm").querySelector("span span").textContent,
      pairings: text("pairings"),
      captions: [...page.querySelectorAll("section figcaption")].map((c) => c.textContent),
      peak: points.reduce((best, point) => (point.y < best.y ? point : best)).x,
      filled: [raised.at(-1)?.x / iterate.clientWidth, box.height / iterate.lastChild.clientHeight],
      dot: page.querySelector("#norm circle").cx.baseVal.value,
      colours: [...page.querySelectorAll("#pairings polyline")].map((line) => line.style.stroke),
      own: [...page.querySelectorAll("section figure:last-child polyline")].map((line) => line.style.stroke),
      broken: /NaN|Infinity|undefined/.test(get("plots").innerHTML),
    };
  }
  const last = get("slider").max, methods = [...choice.options].map((option) => option.text);
  const seen = methods.map((_, method) => [0, 10, last].map((position) => look(method, position)));
  const boxes = [...page.querySelectorAll(".frame")].map((plot) => plot.getBoundingClientRect());
  // The clock is wound by hand, so that nothing depends on how busy the machine is.
  let tick = null;
  frame.contentWindow.setInterval = (callback) => (tick = callback);
  frame.contentWindow.clearInterval = () => (tick = null);
  get("slider").value = last - 2;
  get("play").click();
  const playing = get("play").textContent;
  for (let beat = 0; beat < 3; beat++) tick?.();
  return {
    methods, seen, errors, title: page.title, markup: get("bold") !== null,
    play: [playing, get("play").textContent, get("slider").value === last && tick === null],
    overflow: [root.scrollWidth - root.clientWidth, root.scrollHeight - root.clientHeight],
    smallest: [Math.min(...boxes.map((box) => box.width)), Math.min(...boxes.map((box) => box.height))],
  };
}
onload = () => {
  const reports = [...document.querySelectorAll("iframe")].map(work);
  document.body.innerHTML = "<pre></pre>";
  document.querySelector("pre").textContent = JSON.stringify(reports);
};
"""


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    folder, shifts = tmp_path_factory.mktemp("pages"), shift.demonstrate(1)
    shown = {
        "shift": shift.demonstrate(24),
        "spike": spike.demonstrate(100),
        "markup": replace(shifts, title=MARKUP, runs=[shifts.runs[0]._replace(label=MARKUP)]),
    }
    for name, demonstration in shown.items():
        write_page(demonstration, folder / name)
    return {name: (folder / name).read_text(encoding="utf-8") for name in shown} | {"own": own_page()}


def own_page():
    """Oscillation beside concentration. The second sequence is the shorter, and the test's name is markup."""
    H = hs.L2(0, 1, 2000, "midpoint")
    runs = {
        MARKUP: [f"sqrt(2)*sin({n}*pi*t)" for n in range(1, 22)],
        "concentration": [f"{n}*(abs(t - 0.5) < 0.5/{n * n})" for n in range(1, 11)],
    }
    return hs.weak_strong_page(runs, hs.pairings(H, 0, {MARKUP: "t"}))


@pytest.fixture(scope="module")
def reports(pages, tmp_path_factory):
    if CHROMIUM is None:
        pytest.skip("Chromium is not installed")
    folder, cases = tmp_path_factory.mktemp("browser"), [(name, size) for name in pages for size in SCREENS]
    frame = '<iframe width="{}" height="{}" srcdoc="{}"></iframe>'
    frames = "".join(frame.format(*SCREENS[size], html.escape(pages[name])) for name, size in cases)
    desk = folder / "desk.html"
    desk.write_text(f'<meta charset="utf-8"><body>{frames}<script>{LECTURER}</script>', encoding="utf-8")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [CHROMIUM, *FLAGS.split(), *as_root, f"--user-data-dir={folder / 'profile'}", desk.as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    report = re.search(r"<pre>(\[.*\])</pre>", dom)
    assert report, "the page's script failed"
    return dict(zip(cases, json.loads(html.unescape(report[1])), strict=True))


def test_the_page_refers_to_nothing_outside_itself(pages):
    for page in pages.values():
        assert "default-src 'none'" in page
        assert not re.search(r"\b(src|href)=|url\(|@import|fetch\(", page)


def test_the_page_needs_the_iterates():
    case = hs.gallery.get("shift")
    result = hs.solve(case, max_iter=2, record=hs.pairings(case.problem.space, 0, {}))
    with pytest.raises(hs.InputError, match="keep_iterates=True"):
        hs.weak_strong_page(result)


@pytest.mark.filterwarnings("ignore::hilbertsplit.HypothesisWarning")
@pytest.mark.parametrize(
    ("name", "options", "steps"),
    [
        ("rotation", {"method": hs.ForwardBackward(1e100)}, [0, 1, 1, 1]),
        ("tv-denoise", {}, None),
        ("shift", {"every": 2}, [0, 2, 4]),
    ],
)
def test_the_page_takes_runs_that_blow_up_or_skip_steps(name, options, steps):
    case = hs.gallery.get(name)
    H = case.problem.space
    result = hs.solve(case, max_iter=4, keep_iterates=True, **options)
    page = hs.weak_strong_page(result, {})
    (run,) = json.loads(re.search(r'application/json">(.*)</script>', page)[1])["runs"]
    assert run["steps"] == (steps or result.history.iteration.tolist())
    last = result.history.iterates[steps[-1]] if steps else result.x
    assert run["norms"][-1] == pytest.approx(H.norm(last), rel=1e-6)


def test_the_page_in_a_browser(reports):
    """One test, so that parallel workers do not each start a browser."""
    for (name, screen), report in reports.items():
        assert not report["errors"] and not any(look["broken"] for run in report["seen"] for look in run)
        assert report["play"] == ["Pause", "Play", True]
        across, down = report["overflow"]
        assert across == 0 and (down == 0 or screen == "phone"), (name, screen)
        assert report["smallest"][0] >= 300 and report["smallest"][1] >= 100, (name, screen)
        {"shift": check_shift, "spike": check_spike, "markup": check_markup, "own": check_own}[name](report)


def check_shift(report):
    unit_step, _, halpern = report["seen"]
    assert [look["step"] for look in halpern] == ["n = 0", "n = 10", "n = 24"]
    assert [look["norm"][-6:] for look in halpern] == ["1.0000", "0.3015", "0.2000"]
    assert unit_step[-1]["norm"].endswith("1.0000") and "1/(k + 1):0.0400" in unit_step[-1]["pairings"]
    assert unit_step[0]["peak"] < unit_step[1]["peak"] < unit_step[2]["peak"]


def check_spike(report):
    assert len(report["methods"]) == 6
    start, tenth, last = report["seen"][0]
    assert "φ = 1:0.866" in start["pairings"]
    assert tenth["step"] == "n = 10" and tenth["norm"].endswith("0.5375")
    assert start["peak"] > tenth["peak"] > last["peak"] and start["dot"] < tenth["dot"] < last["dot"]
    assert float(report["seen"][1][-1]["norm"][-6:]) < 0.2 < 0.525 < float(last["norm"][-6:])
    across, up = last["filled"]
    assert across > 0.15 and up > 0.25, "a spike of width 0.0025 must still fill its panel"
    assert "zoom×200" in last["captions"][1] and "zoom" not in start["captions"][1]
    first, second = last["own"]
    assert first != second and last["colours"] == [first, first, second, second]


def check_own(report):
    assert (report["methods"], report["markup"]) == ([MARKUP, "concentration"], False)
    first, _, last = report["seen"][0]
    assert (first["step"], last["step"], last["norm"]) == ("n = 1", "n = 21", "1.0000")
    assert f"{MARKUP}:{2**0.5 / 21 / math.pi:.4f}0.0500" in last["pairings"]
    assert last["captions"][1].endswith("zoom×50peak10.0shown atn = 10")


def check_markup(report):
    assert (report["title"], report["methods"], report["markup"]) == (MARKUP, [MARKUP], False)
