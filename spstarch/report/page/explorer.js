// The map with its slider and spells, and the chosen place's series and forecast.
function explore({ periods, coming, scale, form, spells, breaks, relativeBreaks, outcome, ...packed }) {
  const [volatility, observed, forecast, usual, mapPath] = ["volatility", "y", "forecast", "usual", "path"].map(
    (name) => new Float32Array(Uint8Array.from(atob(packed[name] ?? ""), (c) => c.charCodeAt(0)).buffer),
  );
  const [count, steps] = [periods.length, coming.length];
  const map = createMap(byId("map"));
  const buttons = [...document.querySelectorAll("#spells button")];
  let [period, chosen, pointed, spell] = [count - 1, 0, 0, null];

  const mode = () => document.querySelector("[name=mode]:checked").value;
  const volatilityOf = (unit) => scale * volatility[unit * count + period];
  const relativeOf = (unit) => volatility[unit * count + period] / (usual[unit] * mapPath[period]);
  const hasData = (unit) => Number.isFinite(observed[unit * count + period]);
  const highest = (some, height) => some.reduce((a, b) => (height(b) > height(a) ? b : a));
  const trace = (id, some) => byId(id).setAttribute("d", some.map((unit) => data.paths[unit]).join(""));
  const scaled = (values, first, length) => Array.from(values.subarray(first, first + length), (value) => scale * value);
  // The volatility and the two ends of the interval, for the chosen unit.
  const ahead = (step) => scaled(forecast, 3 * (chosen * steps + step), 3);

  function showValue() {
    byId("value").textContent =
      `${data.units[pointed]}, ${periods[period]}: volatility ${written(volatilityOf(pointed), form)}` +
      (mode() === "relative" ? `, or ${rounded(relativeOf(pointed), 2)} times the usual` : "") +
      (hasData(pointed) ? "" : " (a guess: there is no data)");
  }

  function paint() {
    const isRelative = mode() === "relative";
    const values = units.map(isRelative ? relativeOf : volatilityOf);
    const sorted = Float64Array.from(values).sort();
    const ranks = breaks.map((_, i) => sorted[Math.floor(((i + 1) * (sorted.length - 1)) / (breaks.length + 1))]);
    map.paint(values, isRelative
      ? { palette: "ratio", form: "× #", breaks: relativeBreaks }
      : { palette: "size", form, breaks: mode() === "fixed" ? breaks : ranks });
    trace("no-data", units.filter((unit) => !hasData(unit)));
    trace("spell-outline", spell && spell.start <= period && period < spell.stop ? spell.units : []);
    byId("slider").value = period;
    byId("period").textContent = periods[period];
    byId("map-title").textContent = `Volatility${isRelative ? " relative to the usual" : ""}, ${periods[period]}`;
    showValue();
    drawSeries();
  }

  function drawSeries() {
    const [times, y] = [range(count), scaled(observed, chosen * count, count)];
    const band = scaled(volatility, chosen * count, count).map((value) => 2 * value);
    const reach = range(steps).map((step) => (ahead(step)[2] - ahead(step)[1]) / 2);
    const top = [...y, ...band, ...reach].reduce((most, v) => (Number.isFinite(v) ? Math.max(most, Math.abs(v)) : most), 0);
    const layer = (mark, ink, x, y, label = "") => ({ mark, ink, x, y, label: x.length ? label : "", names: [] });
    const boxes = (ink, label, spans) =>
      layer("area", ink, spans.flatMap(([a, b]) => [a - 0.5, b - 0.5, b - 0.5, a - 0.5, NaN]), spans.flatMap(([, , v]) => [v, v, -v, -v, NaN]), label);
    drawChart(byId("series"), {
      x: { label: "", names: [...periods, ...coming] },
      y: { label: outcome, form, names: [] },
      layers: [
        boxes("faint", "Spell or calm", spells.filter((each) => each.units.includes(chosen)).map((each) => [each.start, each.stop, top])),
        layer("area", "mist", [...times, ...[...times].reverse()], [...band, ...band.map((v) => -v).reverse()], "Twice the volatility"),
        boxes("peach", "90% forecast", reach.map((value, step) => [count + step, count + step + 1, value])),
        layer("thread", "ink", times, y, "Swings"),
        layer("rule", "blue", [period], [], "The map's period"),
      ],
    });
  }

  function choose(unit) {
    chosen = pointed = byId("unit").selectedIndex = unit;
    trace("outline", [unit]);
    byId("series-title").textContent = `Swings in ${data.units[unit]}`;
    byId("forecast")?.replaceChildren();
    coming.forEach((label, step) => {
      const row = add(byId("forecast"), "tr");
      for (const text of [label, ...ahead(step).map((value) => written(value, form))]) add(row, "td", {}, text);
    });
    showValue();
    drawSeries();
  }

  function chooseSpell(number) {
    spell = spells[number];
    period = Math.max(spell.peak, 0);
    buttons.forEach((button, i) => button.setAttribute("aria-pressed", i === number));
    choose(highest(spell.units, (unit) => (spell.is_calm ? -1 : 1) * relativeOf(unit)));
    paint();
  }

  const stripe = Math.max(viewWidth, viewHeight) / 130;
  const pattern = { id: "stripes", width: stripe, height: stripe, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" };
  add(add(byId("map"), "pattern", pattern), "rect", { width: 0.6 * stripe, height: stripe, fill: "#b8bec4" });
  const overlay = (id, style) => add(map.layer, "path", { id, fill: "none", "pointer-events": "none", ...style });
  overlay("no-data", { fill: "url(#stripes)" });
  overlay("spell-outline", { stroke: "#000", "stroke-width": stripe / (units.length > 500 ? 10 : 3) });
  overlay("outline", { stroke: INKS.blue, "stroke-width": stripe / 2.2 });
  data.units.forEach((name) => add(byId("unit"), "option", {}, name));
  byId("about-relative").hidden = document.querySelector("[value=relative]").parentElement.hidden = !usual.length;

  buttons.forEach((button, number) =>
    button.addEventListener("click", () => {
      chooseSpell(number);
      byId("map").scrollIntoView({ block: "nearest" });
    }),
  );
  byId("map").addEventListener("pointerover", ({ target }) => {
    pointed = Number(target.dataset.unit ?? chosen);
    showValue();
  });
  // A place can be chosen on any of the page's maps.
  addEventListener("click", ({ target }) => target.dataset.unit && choose(Number(target.dataset.unit)));
  byId("modes").addEventListener("change", paint);
  byId("unit").addEventListener("change", ({ target }) => choose(target.selectedIndex));
  Object.assign(byId("slider"), { max: period }).addEventListener("input", ({ target }) => {
    period = Number(target.value);
    paint();
  });
  choose(highest(units, (unit) => hasData(unit) * volatilityOf(unit)));
  keepDrawn(byId("map"), paint);
  if (spells.length) {
    document.querySelector("[value=relative]").checked = true;
    chooseSpell(0);
  }
}
