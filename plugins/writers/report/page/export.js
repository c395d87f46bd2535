// Saving a plot as a file that stands on its own.
/* global html, svg, INK, drawKey, runKey, selection */
/* exported savePlot */

function standalone(plot) {
  const {width, height} = plot;
  const named = [...selection.runs].map(run => ({text: run.name, colours: [run.colour]}));
  const runs = named.length > 0 && named.length <= 12 ? named : runKey();
  const lacksKey = !plot.spec.key && plot.marks.some(mark => mark.run);
  const key = drawKey(lacksKey ? runs : [], plot.x.start, plot.x.end);
  const full = height + 22 + key.height;
  const file = plot.picture.cloneNode(false);
  file.setAttribute("height", full);
  file.setAttribute("viewBox", `0 0 ${width} ${full}`);
  key.node.setAttribute("transform", "translate(0 22)");
  file.append(
    svg("rect", {width, height: full, fill: "#fff"}),
    svg("text", {x: plot.x.start, y: 15, fill: INK, "font-size": 13, "font-weight": "bold"},
      plot.spec.title),
    key.node,
    svg("g", {transform: `translate(0 ${full - height})`},
      [...plot.picture.children].map(child => child.cloneNode(true))));
  // A name may hold characters that XML forbids.
  return new XMLSerializer().serializeToString(file)
    .replace(/[^\t\n\r -\ufffd]/g, "\ufffd");
}

function savePlot(plot) {
  const href = URL.createObjectURL(new Blob([standalone(plot)], {type: "image/svg+xml"}));
  const name = plot.spec.title.toLowerCase().replace(/[^a-z0-9.]+/g, "-");
  html("a", {href, download: `${name}.svg`}).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
