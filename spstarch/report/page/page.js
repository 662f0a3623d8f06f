"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const COLOURS = ["#ffffd4", "#fee391", "#fec44f", "#fe9929", "#ec7014", "#cc4c02", "#8c2d04"];
const RELATIVE_COLOURS = ["#542788", "#998ec3", "#d8daeb", "#f7f7f7", "#fee0b6", "#f1a340", "#b35806"];
const PERIODS = data.periods.length;
const STEPS = data.coming.length;
const [volatility, observed, forecast, usual, mapPath] = ["volatility", "y", "forecast", "usual", "path"].map(
  (name) => new Float32Array(Uint8Array.from(atob(data[name] ?? ""), (c) => c.charCodeAt(0)).buffer),
);
let period = PERIODS - 1;
let chosen = 0;
let pointed = 0;
let spell = null;

const mode = () => document.querySelector("[name=mode]:checked").value;
const volatilityOf = (unit) => volatility[unit * PERIODS + period];
const relativeOf = (unit) => volatilityOf(unit) / (usual[unit] * mapPath[period]);
const hasData = (unit) => Number.isFinite(observed[unit * PERIODS + period]);
const rounded = (value, digits = 3) => String(Number(value.toPrecision(digits)));
const figure = (value, digits) => (Number.isFinite(value) ? rounded(value * data.scale, digits) + data.suffix : "no value");

function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function trace(id, units) {
  byId(id).setAttribute("d", units.map((unit) => data.paths[unit]).join(""));
}

function showValue() {
  byId("value").textContent =
    `${data.units[pointed]}, ${data.periods[period]}: volatility ${figure(volatilityOf(pointed))}` +
    (mode() === "relative" ? `, or ${rounded(relativeOf(pointed), 2)} times the usual` : "") +
    (hasData(pointed) ? "" : " (a guess: there is no data)");
}

function paint() {
  const isRelative = mode() === "relative";
  const values = units.map(isRelative ? relativeOf : volatilityOf);
  const sorted = Float32Array.from(values).sort();
  const colours = isRelative ? RELATIVE_COLOURS : COLOURS;
  const breaks = {
    fixed: data.breaks,
    ranked: data.breaks.map((_, i) => sorted[Math.floor(((i + 1) * (sorted.length - 1)) / COLOURS.length)]),
    relative: data.relativeBreaks,
  }[mode()];
  shapes.forEach((shape, unit) => {
    shape.setAttribute("fill", colours[breaks.filter((edge) => values[unit] > edge).length]);
  });
  trace("no-data", units.filter((unit) => !hasData(unit)));
  trace("spell-outline", spell && spell.start <= period && period < spell.stop ? spell.units : []);
  byId("legend").replaceChildren();
  colours.forEach((colour, i) => {
    const swatch = add(byId("legend"), "span", { style: `border-color: ${colour}` });
    if (i) add(swatch, "i", {}, isRelative ? `× ${rounded(breaks[i - 1], 2)}` : figure(breaks[i - 1]));
  });
  byId("slider").value = period;
  byId("period").textContent = data.periods[period];
  showValue();
  drawSeries();
}

// The least of 1, 2, 5, 10, 20 and so on that is not below a size.
function roundStep(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * [1, 2, 5, 10].find((step) => step * power >= size);
}

function drawAxes(chart, across, down, top, width, height) {
  const step = roundStep((top * data.scale) / 3.5) / data.scale;
  for (let i = -Math.floor(top / step); i * step <= top; i++) {
    add(chart, "path", { d: `M${across(-0.5)},${down(i * step)}H${width}`, stroke: "#000", opacity: i ? 0.08 : 0.3 });
    add(chart, "text", { x: across(-0.5) - 6, y: down(i * step) + 4, "text-anchor": "end" }, figure(i * step, 2));
  }
  add(chart, "text", { transform: `translate(12 ${down(0)}) rotate(-90)`, "text-anchor": "middle" }, data.outcome);
  const labels = [...data.periods, ...data.coming];
  const room = 7 * labels.at(-1).length + 22;
  const stride = roundStep(Math.max((labels.length * room) / (width - across(0)), 1));
  // Years and other whole numbers get their ticks at round values.
  const first = Math.max(labels.slice(0, stride).findIndex((label) => Number(label) % stride === 0), 0);
  for (let t = first; t < labels.length && across(t) + room / 2 - 11 < width; t += stride) {
    add(chart, "path", { d: `M${across(t)},${down(-top)}v5`, stroke: "#5a6570" });
    add(chart, "text", { x: across(t), y: height - 4, "text-anchor": "middle" }, labels[t]);
  }
  add(chart, "path", { d: `M${across(-0.5)},${down(top)}V${down(-top)}H${width}`, fill: "none", stroke: "#5a6570" });
}

function drawSeries() {
  const chart = byId("series");
  const [width, height, left, below] = [Math.max(chart.clientWidth, 280), 260, 68, 24];
  chart.setAttribute("viewBox", `0 0 ${width} ${height}`);
  chart.replaceChildren();
  const own = (values) => Array.from(values.subarray(chosen * PERIODS, (chosen + 1) * PERIODS));
  const [y, band] = [own(observed), own(volatility).map((value) => 2 * value)];
  const reach = data.coming.map((_, step) => (ahead(step)[2] - ahead(step)[1]) / 2);
  const top = [...y, ...band, ...reach].reduce((most, v) => (Number.isFinite(v) ? Math.max(most, Math.abs(v)) : most), 0);
  const across = (t) => left + ((width - left - 4) * (t + 0.5)) / (PERIODS + STEPS);
  const down = (value) => 8 + ((height - below - 8) * (1 - value / top)) / 2;
  const box = (start, stop, size, fill) => {
    const [x, end] = [across(Math.max(start, 0) - 0.5), across(Math.max(stop, 0) - 0.5)];
    add(chart, "rect", { x, y: down(size), width: end - x, height: down(-size) - down(size), fill });
  };
  for (const each of data.spells) if (each.units.includes(chosen)) box(each.start, each.stop, top, "#f1f1f1");
  const outline = band.map((value, t) => `${across(t)},${down(value)}`);
  outline.push(...band.map((value, t) => `${across(t)},${down(-value)}`).reverse());
  add(chart, "polygon", { points: outline.join(" "), fill: "#cce3f0" });
  reach.forEach((value, step) => box(PERIODS + step, PERIODS + step + 1, Math.min(value, top), "#f5c9a8"));
  drawAxes(chart, across, down, top, width, height);
  const line = y.map((value, t) =>
    Number.isFinite(value) ? `${Number.isFinite(y[t - 1]) ? "L" : "M"}${across(t)},${down(value)}h0` : "",
  );
  add(chart, "path", { d: line.join(""), fill: "none", stroke: "#222", "stroke-linecap": "round" });
  add(chart, "path", { d: `M${across(period)},0V${height - below}`, stroke: "#0072b2", "stroke-dasharray": 3 });
}

// The volatility and the two ends of the interval, for the chosen unit.
function ahead(step) {
  const first = 3 * (chosen * STEPS + step);
  return Array.from(forecast.subarray(first, first + 3));
}

function choose(unit) {
  chosen = pointed = byId("unit").selectedIndex = unit;
  trace("outline", [unit]);
  if (STEPS) {
    byId("forecast-unit").textContent = data.units[unit];
    byId("forecast").replaceChildren();
    data.coming.forEach((label, step) => {
      const row = add(byId("forecast"), "tr");
      for (const text of [label, ...ahead(step).map((value) => figure(value))]) add(row, "td", {}, text);
    });
  }
  showValue();
  drawSeries();
}

function chooseSpell(number) {
  spell = data.spells[number];
  period = Math.max(spell.peak, 0);
  buttons.forEach((button, i) => button.setAttribute("aria-pressed", i === number));
  choose(spell.units.reduce((a, b) => (relativeOf(b) > relativeOf(a) ? b : a)));
  paint();
}

const map = byId("map");
const units = data.units.map((_, unit) => unit);
const stripe = Math.max(...data.view.split(" ").slice(2).map(Number)) / 130;
map.setAttribute("viewBox", data.view);
map.style.setProperty("--border", Math.min(0.5, 300 / units.length));
const pattern = { id: "stripes", width: stripe, height: stripe, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" };
add(add(map, "pattern", pattern), "rect", { width: 0.6 * stripe, height: stripe, fill: "#b8bec4" });
for (const { bounds: [left, top, right, bottom], label } of data.insets) {
  add(map, "rect", { class: "inset", x: left, y: top, width: right - left, height: bottom - top });
  add(map, "text", { class: "inset", x: (left + right) / 2, y: bottom + 75 }, label);
}
const shapes = data.paths.map((d, unit) => add(map, "path", { d, "data-unit": unit }));
for (const id of ["no-data", "spell-outline", "outline"]) add(map, "path", { id });
const buttons = data.spells.map((each) => add(add(byId("spells"), "li"), "button", { type: "button" }, each.text));
data.units.forEach((name) => add(byId("unit"), "option", {}, name));
byId("spell-list").hidden = !data.spells.length;
byId("about-forecast").hidden = !STEPS;
byId("about-relative").hidden = document.querySelector("[value=relative]").parentElement.hidden = !usual.length;

buttons.forEach((button, number) =>
  button.addEventListener("click", () => {
    chooseSpell(number);
    byId("slider").scrollIntoView({ block: "nearest" });
  }),
);
map.addEventListener("pointerover", ({ target }) => {
  pointed = Number(target.dataset.unit ?? chosen);
  showValue();
});
map.addEventListener("click", ({ target }) => choose(Number(target.dataset.unit ?? chosen)));
byId("modes").addEventListener("change", paint);
byId("unit").addEventListener("change", ({ target }) => choose(target.selectedIndex));
Object.assign(byId("slider"), { max: period }).addEventListener("input", ({ target }) => {
  period = Number(target.value);
  paint();
});
addEventListener("resize", drawSeries);
choose(0);
paint();
if (data.spells.length) {
  document.querySelector("[value=relative]").checked = true;
  chooseSpell(0);
}
