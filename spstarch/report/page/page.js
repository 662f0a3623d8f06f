"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const COLOURS = ["#ffffd4", "#fee391", "#fec44f", "#fe9929", "#ec7014", "#cc4c02", "#8c2d04"];
const PERIODS = data.periods.length;
const STEPS = data.coming.length;
const [volatility, observed, forecast] = [data.volatility, data.y, data.forecast].map(
  (text) => new Float32Array(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer),
);
let period = PERIODS - 1;
let chosen = 0;
let pointed = 0;

function figure(value) {
  return Number.isFinite(value) ? String(Number((value * data.scale).toPrecision(3))) : "no value";
}

function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function showValue() {
  const cell = pointed * PERIODS + period;
  byId("value").textContent =
    `${data.units[pointed]}, ${data.periods[period]}: volatility ${figure(volatility[cell])}` +
    (Number.isFinite(observed[cell]) ? "" : " (a gap in the data)");
}

function paint() {
  const values = shapes.map((_, unit) => volatility[unit * PERIODS + period]);
  const sorted = Float32Array.from(values).sort();
  const breaks = byId("fixed").checked
    ? data.breaks
    : data.breaks.map((_, i) => sorted[Math.floor(((i + 1) * (sorted.length - 1)) / COLOURS.length)]);
  shapes.forEach((shape, unit) => {
    shape.setAttribute("fill", COLOURS[breaks.filter((edge) => values[unit] > edge).length]);
  });
  byId("legend").replaceChildren();
  COLOURS.forEach((colour, i) => {
    add(byId("legend"), "span", {}, i ? figure(breaks[i - 1]) : "lowest").style.borderColor = colour;
  });
  byId("period").textContent = data.periods[period];
  showValue();
  drawSeries();
}

function drawSeries() {
  const chart = byId("series");
  const [width, height, left, below] = [chart.clientWidth, 240, 58, 22];
  chart.setAttribute("viewBox", `0 0 ${width} ${height}`);
  chart.replaceChildren();
  const own = (values) => Array.from(values.subarray(chosen * PERIODS, (chosen + 1) * PERIODS));
  const [y, band] = [own(observed), own(volatility).map((value) => 2 * value)];
  const reach = data.coming.map((_, step) => (ahead(step)[2] - ahead(step)[1]) / 2);
  const top = [...y, ...band, ...reach].reduce((most, v) => Math.max(most, Math.abs(v) || 0), 0);
  const across = (t) => left + ((width - left - 4) * (t + 0.5)) / (PERIODS + STEPS);
  const down = (value) => 8 + ((height - below - 8) * (1 - value / top)) / 2;
  const outline = band.map((value, t) => `${across(t)},${down(value)}`);
  outline.push(...band.map((value, t) => `${across(t)},${down(-value)}`).reverse());
  add(chart, "polygon", { points: outline.join(" "), fill: "#cce3f0" });
  reach.forEach((value, step) => {
    const [x, end] = [across(PERIODS + step - 0.5), across(PERIODS + step + 0.5)];
    add(chart, "rect", { x, y: down(value), width: end - x, height: down(-value) - down(value), fill: "#f5c9a8" });
  });
  const line = y.map((value, t) =>
    Number.isFinite(value) ? `${Number.isFinite(y[t - 1]) ? "L" : "M"}${across(t)},${down(value)}h0` : "",
  );
  add(chart, "path", { d: line.join(""), fill: "none", stroke: "#222", "stroke-linecap": "round" });
  add(chart, "path", { d: `M${across(period)},0V${height - below}`, stroke: "#0072b2", "stroke-dasharray": 3 });
  for (const value of [-top, 0, top]) {
    add(chart, "text", { x: left - 6, y: down(value) + 4, "text-anchor": "end" }, figure(value));
  }
  add(chart, "text", { x: left, y: height - 4 }, data.periods[0]);
  add(chart, "text", { x: width - 4, y: height - 4, "text-anchor": "end" }, data.coming.at(-1) ?? data.periods.at(-1));
}

// The volatility and the two ends of the interval, for the chosen unit.
function ahead(step) {
  const first = 3 * (chosen * STEPS + step);
  return Array.from(forecast.subarray(first, first + 3));
}

function choose(unit) {
  chosen = pointed = byId("unit").selectedIndex = unit;
  byId("outline").setAttribute("d", data.paths[unit]);
  if (STEPS) {
    byId("forecast-unit").textContent = data.units[unit];
    byId("forecast").replaceChildren();
    data.coming.forEach((label, step) => {
      const row = add(byId("forecast"), "tr");
      for (const text of [label, ...ahead(step).map(figure)]) add(row, "td", {}, text);
    });
  }
  showValue();
  drawSeries();
}

const map = byId("map");
map.setAttribute("viewBox", data.view);
map.style.setProperty("--border", Math.min(0.5, 300 / data.units.length));
const shapes = data.paths.map((d, unit) => add(map, "path", { d, "data-unit": unit }));
add(map, "path", { id: "outline" });
data.units.forEach((name) => add(byId("unit"), "option", {}, name));
byId("fixed").addEventListener("change", paint);
map.addEventListener("pointerover", ({ target }) => {
  pointed = Number(target.dataset.unit ?? chosen);
  showValue();
});
map.addEventListener("click", ({ target }) => choose(Number(target.dataset.unit ?? chosen)));
byId("unit").addEventListener("change", ({ target }) => choose(target.selectedIndex));
Object.assign(byId("slider"), { max: period, value: period }).addEventListener("input", ({ target }) => {
  period = Number(target.value);
  paint();
});
addEventListener("resize", drawSeries);
choose(0);
paint();
