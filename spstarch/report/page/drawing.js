// What maps and charts are both made of. Styles are attributes, so a saved figure keeps them.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const INKS = { ink: "#1d232a", soft: "#5a6570", grey: "#ccc", faint: "#f1f1f1", blue: "#0072b2",
  pale: "#9ecae1", mist: "#d9eaf4", red: "#d55e00", peach: "#f5c9a8" };
const LETTER = 7.1; // The mean width of a letter, and the height of a line, in pixels.
const LINE = 16;

const range = (count) => Array.from({ length: count }, (_, i) => i);
const rounded = (value, digits = 3) =>
  value && (Math.abs(value) < 1e-4 || Math.abs(value) >= 1e7)
    ? Number(value.toPrecision(digits)).toExponential()
    : value.toLocaleString("en", { maximumSignificantDigits: digits });
const written = (value, form, digits) => (Number.isFinite(value) ? form.replace("#", rounded(value + 0, digits)) : "no value");

function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function write(parent, x, y, text, anchor = "start", attributes = {}) {
  return add(parent, "text", { x, y, "text-anchor": anchor, fill: INKS.ink, ...attributes }, text);
}

function wrapped(text, width) {
  const lines = [];
  for (const word of text.split(" ").filter(Boolean)) {
    if (lines.length && (lines.at(-1).length + word.length + 1) * LETTER <= width) lines.push(`${lines.pop()} ${word}`);
    else lines.push(word);
  }
  return lines;
}

const widthOf = (svg) => Math.max(svg.parentElement.clientWidth, 200);

function setSize(svg, width, height) {
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  svg.setAttribute("font-family", "system-ui, Helvetica, Arial, sans-serif");
  svg.setAttribute("font-size", 12);
}

// Figures are laid out for their width, so that text is as large on a phone and on paper.
function keepDrawn(svg, draw) {
  let width = widthOf(svg);
  draw();
  const redraw = () => {
    if (width === widthOf(svg)) return;
    width = widthOf(svg);
    draw();
  };
  addEventListener("resize", redraw);
  matchMedia("print").addEventListener("change", redraw);
}
