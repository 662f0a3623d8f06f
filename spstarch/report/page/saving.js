// Save a figure as an SVG file that stands alone, or a table as CSV.
function download(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function standalone(figure, title) {
  const drawn = figure.querySelector("svg");
  const [file, { width, height }] = [drawn.cloneNode(), drawn.viewBox.baseVal];
  add(file, "rect", { width: "100%", height: "100%", fill: "#fff" });
  let y = 6;
  const paragraph = (text, room, style) => wrapped(text, room).forEach((line) => write(file, 10, (y += LINE), line, "start", style));
  paragraph(title, 0.8 * width, { "font-weight": 600, "font-size": 14 });
  paragraph(document.title, width, { fill: INKS.soft });
  add(file, "g", { transform: `translate(10 ${y + 10})` }).append(...drawn.cloneNode(true).childNodes);
  y += height + 10;
  paragraph(figure.querySelector(".caption").innerText, width, { fill: INKS.soft });
  setSize(file, width + 20, y + 10);
  file.setAttribute("width", width + 20);
  file.setAttribute("height", y + 10);
  return new XMLSerializer().serializeToString(file);
}

function save({ target }) {
  const figure = target.closest("figure");
  const title = figure.querySelector("figcaption").textContent;
  const name = title.toLowerCase().match(/[\p{L}\p{N}]+/gu).slice(0, 8).join("-");
  // Without the byte order mark, Excel garbles the accents in names.
  if (target.dataset.csv) download(`${name}.csv`, "text/csv", `\ufeff${target.dataset.csv}`);
  else download(`${name}.svg`, "image/svg+xml", standalone(figure, title));
}
