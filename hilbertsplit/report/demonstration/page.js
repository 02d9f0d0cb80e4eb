"use strict";

const byId = (id) => document.getElementById(id);
const { frames, tests, error, runs } = JSON.parse(byId("data").textContent);
const [slider, play] = ["slider", "play"].map(byId);
const SVG = "http://www.w3.org/2000/svg";
// Curves come as whole numbers of these parts of their panel.
const GRID = 600;
// Two iterates share their vertical axis, unless that would flatten one by more than this factor.
const MOST_FLATTENING = 25;
// A method has one colour throughout, and a test function one kind of dashes.
const DASHES = ["none", "0.6em 0.3em", "0.15em 0.2em", "0.7em 0.2em 0.15em 0.2em", "1.2em 0.3em"];
const dashes = (test) => DASHES[tests.indexOf(test) % DASHES.length];

function add(parent, tag, attributes = {}, text = "") {
  const drawn = tag === "svg" || parent instanceof SVGElement;
  const element = drawn ? document.createElementNS(SVG, tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

const minus = (text) => text.replace("e+", "e").replaceAll("-", "−");
const short = (value) => (value && (value < 1e-4 || value >= 1e3) ? minus(value.toExponential(2)) : value.toPrecision(3));
const plain = (value) => minus(value && Math.abs(Math.log10(Math.abs(value))) > 4.5 ? value.toExponential() : String(value));
const superscript = (power) => [...String(power)].map((sign) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[sign] ?? "⁻").join("");
const decade = (power) => (Math.abs(power) <= 3 ? (10 ** power).toLocaleString("en") : `10${superscript(power)}`);

// An axis maps values to [0, 1], and offers about so many ticks.
function linearAxis(low, high) {
  return {
    place: (value) => (value - low) / (high - low),
    ticks(count) {
      const rough = (high - low) / count;
      const unit = 10 ** Math.floor(Math.log10(rough));
      const gap = unit * [1, 2, 5, 10].find((factor) => factor * unit >= rough);
      const ticks = [];
      for (let k = Math.ceil(low / gap); k * gap <= high; k++) {
        ticks.push([k * gap, plain(Number((k * gap).toPrecision(13)))]);
      }
      return ticks;
    },
  };
}

function logAxis(low, high) {
  const [first, last] = [low, high].map(Math.log10);
  return {
    place: (value) => (Math.log10(Math.max(value, low / 10)) - first) / (last - first),
    ticks(count) {
      const ticks = [];
      const gap = Math.ceil((last - first) / count);
      for (let power = Math.floor(last + 1e-9); power >= first - 1e-9; power -= gap) {
        ticks.push([10 ** power, decade(power)]);
      }
      return ticks;
    },
  };
}

// Logarithmic, with the start, n = 0, placed where ½ would be.
function stepAxis() {
  const first = frames[0] || 0.5;
  const axis = logAxis(first, Math.max(frames.at(-1), 2 * first));
  const start = frames[0] ? [] : [[0, "0"]];
  return { place: (n) => axis.place(n || 0.5), ticks: (count) => [...start, ...axis.ticks(count)] };
}

class Plot {
  constructor(parent, id) {
    this.figure = add(parent, "figure", { id });
    this.caption = add(this.figure, "figcaption");
    this.frame = add(this.figure, "div", { class: "frame" });
    this.svg = add(this.frame, "svg", { role: "img" });
  }

  describe(title) {
    this.svg.setAttribute("aria-label", title);
    this.caption.replaceChildren();
    add(this.caption, "strong", {}, title);
  }

  // Each value is a run and its number as text. With dashes, the reading is also its curves' key.
  read(name, values, strokeDasharray) {
    const reading = add(this.caption, "span");
    if (strokeDasharray) {
      const key = add(add(reading, "svg"), "line", { class: "curve", x2: "100%", y1: "50%", y2: "50%" });
      Object.assign(key.style, { stroke: "#333", strokeDasharray });
    }
    reading.append(name);
    for (const [run, text] of values) add(reading, "span", {}, text).style.color = run.colour;
  }

  drawAxes(xLabel, x, y) {
    Object.assign(this, { xLabel, x, y });
    const em = parseFloat(getComputedStyle(this.frame).fontSize);
    const [left, top] = [3 * em, 0.5 * em];
    this.width = this.frame.clientWidth - left - 1.8 * em;
    this.height = this.frame.clientHeight - top - 2.3 * em;
    const [right, bottom] = [left + this.width, top + this.height];
    this.svg.replaceChildren();
    for (const [value, text] of this.x.ticks(Math.max(2, this.width / (4.5 * em)))) {
      const x = left + this.width * this.x.place(value);
      add(this.svg, "line", { class: "grid", x1: x, x2: x, y1: top, y2: bottom });
      add(this.svg, "text", { x, y: bottom + 1.05 * em, "text-anchor": "middle" }, text);
    }
    for (const [value, text] of this.y.ticks(Math.max(2, this.height / (1.4 * em)))) {
      const y = bottom - this.height * this.y.place(value);
      add(this.svg, "line", { class: "grid", x1: left, x2: right, y1: y, y2: y });
      add(this.svg, "text", { x: left - 0.4 * em, y: y + 0.3 * em, "text-anchor": "end" }, text);
    }
    add(this.svg, "text", { x: (left + right) / 2, y: bottom + 2.05 * em, "text-anchor": "middle" }, this.xLabel);
    // An inner svg clips the curves. It is a little larger than the axes, so that dots on them stay whole.
    const rim = (this.dotRadius = 0.3 * em);
    const size = { width: this.width + 2 * rim, height: this.height + 2 * rim };
    const viewBox = `${-rim} ${-rim} ${size.width} ${size.height}`;
    this.inside = add(this.svg, "svg", { x: left - rim, y: top - rim, ...size, viewBox });
  }

  pixel(x, y) {
    return [this.width * this.x.place(x), this.height * (1 - this.y.place(y))].map((value) => value.toFixed(1));
  }

  // Without a colour it is a grey line in the background.
  line(points, stroke, strokeDasharray = "none") {
    const line = add(this.inside, "polyline", { class: stroke ? "curve" : "curve other", points: points.join(" ") });
    if (stroke) Object.assign(line.style, { stroke, strokeDasharray });
  }

  area({ points: counts, y: [low, high] }, colour) {
    const points = [];
    for (let k = 0; k < counts.length; k += 2) {
      const height = low + ((high - low) * counts[k + 1]) / GRID;
      points.push([(this.width * counts[k]) / GRID, this.height * (1 - this.y.place(height))]);
    }
    const floor = this.height * (1 - this.y.place(0));
    const outline = [[points[0][0], floor], ...points, [points.at(-1)[0], floor]];
    add(this.inside, "polygon", { class: "area", points: outline.join(" "), fill: colour });
    this.line(points, colour);
  }

  history(run, values, frame, strokeDasharray) {
    const points = run.steps.map((n, k) => this.pixel(n, values[k]));
    this.line(points, run.colour, strokeDasharray);
    add(this.inside, "circle", { cx: points[frame][0], cy: points[frame][1], r: this.dotRadius, fill: run.colour });
  }
}

// Each panel writes its caption, and returns the function that draws it once all captions have their room.
function iteratePanel(plot, run, index, chosen, frame) {
  const view = run.views[index];
  const curve = view.curves[frame];
  const ends = chosen.flatMap((each) => each.views[index].curves[frame].y);
  const shared = [Math.min(...ends), Math.max(...ends)];
  const y = shared[1] - shared[0] <= MOST_FLATTENING * (curve.y[1] - curve.y[0]) ? shared : curve.y;
  plot.describe(view.title);
  if (curve.zoom > 1) plot.read("zoom", [[run, `×${curve.zoom.toLocaleString("en")}`]]);
  if (!view.logarithmic) plot.read("peak", [[run, short(curve.peak)]]);
  if (run.steps[frame] !== frames[frame]) plot.read("shown at", [[run, `n = ${run.steps[frame].toLocaleString("en")}`]]);
  return () => {
    plot.drawAxes(view.xLabel, (view.logarithmic ? logAxis : linearAxis)(...curve.x), linearAxis(...y));
    plot.area(curve, run.colour);
  };
}

function normPanel(plot, chosen, frame) {
  const others = runs.filter((run) => !chosen.includes(run));
  const text = (norm) => (norm >= 1e-3 && norm < 1e3 ? norm.toFixed(4) : short(norm));
  plot.describe(`Strong: ‖${error}‖`);
  plot.read("", chosen.map((run) => [run, text(run.norms[frame])]));
  return () => {
    const y = linearAxis(0, 1.05 * Math.max(...chosen.flatMap((run) => run.norms)) || 1);
    plot.drawAxes(others.length ? "step n (other methods in grey)" : "step n", stepAxis(), y);
    for (const run of others) plot.line(run.steps.map((n, k) => plot.pixel(n, run.norms[k])));
    for (const run of chosen) plot.history(run, run.norms, frame);
  };
}

function pairingPanel(plot, chosen, frame) {
  const curves = chosen.flatMap((run) => run.pairings.map(([test, values]) => ({ run, test, values })));
  plot.describe(`Weak: |⟨${error}, φ⟩|`);
  for (const test of tests) {
    const values = curves.filter((curve) => curve.test === test).map(({ run, values }) => [run, short(values[frame])]);
    if (values.length) plot.read(`${test}:`, values, dashes(test));
  }
  return () => {
    const powers = curves.flatMap((curve) => curve.values).filter(Boolean).map(Math.log10);
    const high = powers.length ? Math.ceil(Math.max(...powers)) : 0;
    const low = Math.floor(Math.min(high - 1, ...powers));
    plot.drawAxes("step n", stepAxis(), logAxis(10 ** low, 10 ** high));
    for (const { run, test, values } of curves) plot.history(run, values, frame, dashes(test));
  };
}

if (runs.length === 1) byId("right").remove();
const columns = [...document.querySelectorAll("section")].map((section, place) => {
  const choice = section.querySelector("select");
  for (const run of runs) add(choice, "option", {}, run.label);
  choice.selectedIndex = place;
  choice.addEventListener("change", render);
  const plots = runs[0].views.map((_, index) => new Plot(section, `${section.id}-view-${index}`));
  plots.forEach((plot, index) => plot.figure.style.setProperty("--row", index + 2));
  return { section, choice, plots };
});
const [norms, pairings] = ["norm", "pairings"].map((id) => new Plot(byId("plots"), id));

function render() {
  const frame = slider.valueAsNumber;
  byId("step").textContent = `n = ${frames[frame].toLocaleString("en")}`;
  slider.setAttribute("aria-valuetext", `step ${frames[frame]}`);
  const chosen = [...new Set(columns.map(({ choice }) => runs[choice.selectedIndex]))];
  const drawings = columns.flatMap(({ section, choice, plots }) => {
    const run = runs[choice.selectedIndex];
    section.querySelector("header").style.borderColor = run.colour;
    section.querySelector("p").textContent = run.verdict;
    return plots.map((plot, index) => iteratePanel(plot, run, index, chosen, frame));
  });
  drawings.push(normPanel(norms, chosen, frame), pairingPanel(pairings, chosen, frame));
  for (const draw of drawings) draw();
}

let timer = null;

function pause() {
  clearInterval(timer);
  timer = null;
  play.textContent = "Play";
}

function advance() {
  slider.stepUp();
  render();
  if (slider.value === slider.max) pause();
}

play.addEventListener("click", () => {
  if (timer !== null) return pause();
  if (slider.value === slider.max) slider.value = 0;
  timer = setInterval(advance, Math.min(400, 9000 / frames.length));
  play.textContent = "Pause";
  render();
});
slider.addEventListener("input", () => {
  pause();
  render();
});
window.addEventListener("resize", render);

slider.max = frames.length - 1;
render();
