// Draw every figure on the page, and let the reader save them.
for (const svg of document.querySelectorAll("svg[data-figure]")) {
  const figure = JSON.parse(svg.dataset.figure);
  if (figure.layers) keepDrawn(svg, () => drawChart(svg, figure));
  else showMap(svg, figure);
}
if (data.course) explore(data.course);
for (const button of document.querySelectorAll(".save button")) button.addEventListener("click", save);
