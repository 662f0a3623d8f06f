// Charts: layers of marks on two axes. figures.py says what their fields mean.
const ROW = 19;
const PLOT_HEIGHT = 250;
const STROKES = {
  line: { "stroke-width": 2 },
  thread: { "stroke-width": 1 },
  bars: { "stroke-width": 3 },
  dashes: { "stroke-dasharray": "5 4" },
  rule: { "stroke-dasharray": "2 4" },
};
const SYMBOLS = { up: "m0,-5l5,9h-10z", down: "m0,5l5,-9h-10z" };

// The least of 1, 2, 5, 10, 20 and so on that is not below a size.
function roundStep(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * [1, 2, 5, 10].find((step) => step * power >= size);
}

function roundValues(low, high, most) {
  const step = roundStep((high - low) / most);
  return range(Math.floor(high / step) - Math.ceil(low / step) + 1).map((i) => (Math.ceil(low / step) + i) * step);
}

function roundRatios(low, high, most) {
  if (high < 6 * low) return roundValues(low, high, most);
  const powers = roundValues(Math.floor(Math.log10(low)), Math.ceil(Math.log10(high)), 12).filter(Number.isInteger);
  const within = (steps) => powers.flatMap((p) => steps.map((step) => step * 10 ** p)).filter((v) => low <= v && v <= high);
  return [[1, 2, 5], [1, 3]].map(within).find((values) => values.length <= most) ?? within([1]);
}

// Years and other whole numbers get their ticks at round values.
function spacedNames(names, length) {
  const stride = roundStep(Math.max((names.length * (LETTER * names.at(-1).length + 22)) / length, 1));
  const first = Math.max(names.slice(0, stride).findIndex((name) => Number(name) % stride === 0), 0);
  return range(names.length).filter((i) => i % stride === first);
}

// An axis's ticks, and where a value lies along it, from 0 to 1.
function scaleOf(axis, values, length, room) {
  const [to, from] = axis.is_log ? [Math.log, Math.exp] : [Number, Number];
  const known = values.filter(Number.isFinite).map(to).filter(Number.isFinite);
  let [low, high] = [known.reduce((a, b) => Math.min(a, b), axis.from_zero ? 0 : Infinity), known.reduce((a, b) => Math.max(a, b))];
  const margin = 0.05 * (high - low || 1);
  [low, high] = axis.names.length ? [-0.5, axis.names.length - 0.5] : [low - margin * !axis.from_zero, high + margin];
  const ticks = axis.names.length
    ? axis.names.map((name, i) => [i, name])
    : (axis.is_log ? roundRatios : roundValues)(from(low), from(high), Math.max(length / room, 4)).map((v) => [v, written(v, axis.form, 4)]);
  return { ticks, share: (value) => Math.max((to(value) - low) / (high - low), 0) };
}

function drawMarks(svg, { mark, ink, names }, points) {
  const [colour, group] = [INKS[ink], add(svg, "g", { class: mark })];
  // A gap lifts the pen.
  const d = points.map((p, i) => (p ? (points[i - 1] ? `L${p}` : `M${p}h0`) : "")).join("");
  if (mark === "area") add(group, "path", { d, fill: colour });
  else if (mark in STROKES) add(group, "path", { d, fill: "none", stroke: colour, "stroke-linecap": "round", "stroke-linejoin": "round", ...STROKES[mark] });
  else points.forEach((p, i) => {
    if (!p) return;
    const symbol = mark === "dots"
      ? add(group, "circle", { cx: p[0], cy: p[1], r: points.length > 200 ? 1.8 : 3.4, fill: colour })
      : add(group, "path", { d: `M${p}${SYMBOLS[mark]}`, fill: colour });
    if (names.length) add(symbol, "title", {}, names[i]);
  });
}

// Name the points in their order, wherever a name covers no other.
function drawLabels(svg, { ink, names }, points, left, right) {
  const [group, taken] = [add(svg, "g", { class: "labels", "font-size": 11 }), []];
  points.forEach(([at, y], i) => {
    const half = (LETTER * names[i].length) / 2;
    const x = Math.min(Math.max(at, left + half), right - half);
    if (taken.some((other) => Math.abs(other.x - x) < other.half + half + 4 && Math.abs(other.y - y) < 14)) return;
    taken.push({ x, y, half });
    write(group, x, y - 8, names[i], "middle", { fill: INKS[ink] });
  });
}

function drawKey(svg, layers, width, top) {
  let [x, y] = [0, top];
  for (const layer of layers.filter((each) => each.label)) {
    const length = LETTER * layer.label.length + 36;
    if (x && x + length > width) [x, y] = [0, y + LINE];
    const points = layer.mark in STROKES || layer.mark === "area" ? [[x + 2, y], [x + 18, y]] : [[x + 10, y]];
    if (layer.mark === "area") add(svg, "rect", { x: x + 2, y: y - 5, width: 16, height: 10, fill: INKS[layer.ink] });
    else drawMarks(add(svg, "g", { class: "key" }), { ...layer, names: [] }, points);
    write(svg, x + 23, y + 4, layer.label);
    x += length;
  }
  return x ? y + 12 : top;
}

function drawChart(svg, { x, y, layers }) {
  const [width, top] = [widthOf(svg), y.label ? 40 : 8];
  const height = y.names.length ? Math.max(ROW * y.names.length, 50) : PLOT_HEIGHT;
  const ys = scaleOf(y, layers.flatMap((each) => each.y), height, 38);
  const letters = Math.min(Math.max(...ys.ticks.map(([, text]) => text.length)), Math.floor((0.42 * width) / LETTER));
  const [left, right, bottom] = [LETTER * letters + 14, width - 8, top + height];
  const xs = scaleOf(x, layers.flatMap((each) => each.x), right - left, 60);
  const across = (value) => left + (right - left) * xs.share(value);
  const down = (value) => bottom - height * ys.share(value);
  svg.replaceChildren();
  for (const layer of layers) {
    let points = layer.x.map((value, i) => (Number.isFinite(value) && Number.isFinite(layer.y[i]) ? [across(value), down(layer.y[i])] : null));
    if (layer.mark === "rule")
      points = layer.x.length ? [top, bottom].map((end) => [across(layer.x[0]), end]) : [left, right].map((end) => [end, down(layer.y[0])]);
    if (layer.mark === "labels") drawLabels(svg, layer, points, left, right);
    else drawMarks(svg, layer, points);
  }
  const axes = add(svg, "g", { class: "axes" });
  for (const [value, text] of ys.ticks) {
    add(axes, "path", { d: `M${left},${down(value)}H${right}`, stroke: "#000", opacity: 0.06 });
    write(axes, left - 6, down(value) + 4, text.length > letters ? `${text.slice(0, letters - 1)}…` : text, "end");
  }
  for (const [value, text] of x.names.length ? spacedNames(x.names, right - left).map((i) => xs.ticks[i]) : xs.ticks) {
    add(axes, "path", { d: `M${across(value)},${bottom}v5`, stroke: INKS.soft });
    const room = Math.min(across(value), width - across(value));
    if (LETTER * text.length < 2 * room) write(axes, across(value), bottom + 18, text, "middle");
  }
  add(axes, "path", { d: `M${left},${bottom}H${right}`, stroke: INKS.soft });
  write(axes, 0, 14, y.label, "start", { fill: INKS.soft });
  const lines = wrapped(x.label, width);
  lines.forEach((line, i) => write(axes, right, bottom + 36 + LINE * i, line, "end", { fill: INKS.soft }));
  setSize(svg, width, drawKey(svg, layers, width, bottom + 36 + LINE * lines.length));
}
