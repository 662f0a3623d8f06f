// Choropleth maps with their legends. The palettes are ColorBrewer's, safe for colour-blind readers.
const PALETTES = {
  size: ["#ffffd4", "#fee391", "#fec44f", "#fe9929", "#ec7014", "#cc4c02", "#8c2d04"],
  ratio: ["#542788", "#998ec3", "#d8daeb", "#f7f7f7", "#fee0b6", "#f1a340", "#b35806"],
  share: ["#eff3ff", "#bdd7e7", "#6baed6", "#3182bd", "#08519c"],
};
const tallestMap = () => (matchMedia("print").matches ? 320 : 470);
const units = range(data.units.length);
const [viewLeft, viewTop, viewWidth, viewHeight] = data.view.split(" ").map(Number);

function coloursOf({ palette, breaks }) {
  const all = PALETTES[palette];
  return range(breaks.length + 1).map((i) => all[Math.round((i * (all.length - 1)) / (breaks.length || 1))]);
}

// The breaks with the fewest digits that tell them apart.
function breakLabels({ breaks, form }) {
  const labels = (digits) => breaks.map((edge) => written(edge, form, digits));
  return labels([2, 3, 4].find((digits) => new Set(labels(digits)).size === breaks.length) ?? 2);
}

function drawLegend(legend, scale, width, top) {
  const [colours, length] = [coloursOf(scale), Math.min(width - 2, 440)];
  const [left, step] = [(width - length) / 2, length / colours.length];
  const swatch = (x, y, size, fill) => add(legend, "rect", { x, y, width: size, height: 10, fill, stroke: "#999", "stroke-width": 0.5 });
  legend.replaceChildren();
  colours.forEach((colour, i) => swatch(left + i * step, top, step, colour));
  breakLabels(scale).forEach((label, i) => write(legend, left + (i + 1) * step, top + 24, label, "middle", { "font-size": 11 }));
  if (!scale.blank) return top + 30;
  swatch(left, top + 34, 16, INKS.grey);
  write(legend, left + 22, top + 43, scale.blank);
  return top + 50;
}

// Gives the layer of shapes, to draw on, and a function that colours them.
function createMap(svg) {
  const layer = add(svg, "g", { stroke: "#555", "fill-rule": "evenodd", "stroke-linejoin": "round" });
  const legend = add(svg, "g", { class: "legend" });
  const shapes = data.paths.map((d, unit) => add(layer, "path", { d, "data-unit": unit }));
  for (const { bounds: [left, top, right, bottom], label } of data.insets) {
    add(layer, "rect", { x: left, y: top, width: right - left, height: bottom - top, fill: "none", "stroke-width": 3 });
    write(layer, (left + right) / 2, bottom + 75, label, "middle", { "font-size": 62, stroke: "none" });
  }
  function paint(values, scale) {
    const [width, colours] = [widthOf(svg), coloursOf(scale)];
    const zoom = Math.min(width / viewWidth, tallestMap() / viewHeight);
    layer.setAttribute("transform", `translate(${(width - zoom * viewWidth) / 2}) scale(${zoom}) translate(${-viewLeft} ${-viewTop})`);
    layer.setAttribute("stroke-width", Math.min(0.5, (0.45 * width) / units.length) / zoom);
    shapes.forEach((shape, unit) => {
      const value = values[unit];
      shape.setAttribute("fill", Number.isFinite(value) ? colours[scale.breaks.filter((edge) => value > edge).length] : INKS.grey);
    });
    setSize(svg, width, drawLegend(legend, scale, width, zoom * viewHeight + 10));
  }
  return { layer, paint };
}

function showMap(svg, map) {
  const [{ paint }, readout] = [createMap(svg), svg.parentElement.querySelector("output")];
  keepDrawn(svg, () => paint(map.values, map));
  svg.addEventListener("pointerover", ({ target: { dataset: { unit } } }) => {
    const value = map.values[unit];
    readout.textContent = unit ? `${data.units[unit]}: ${value === null ? map.blank : written(value, map.form)}` : "";
  });
}
