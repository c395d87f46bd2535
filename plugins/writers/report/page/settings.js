// The steps that ran, with what each was told, estimated and measured.
/* global html, formatted, addSection, addGrid, study */
/* exported addSettings */

function stepCard(step, index) {
  const row = (name, value, mark) => html("tr", {}, html("td", {}, name), html("td", {}, value),
    html("td", {class: "estimated number"}, mark));
  return html("div", {class: "step"}, html("h3", {}, `${index + 1}. ${step.plugin}`),
    html("table", {},
      step.settings.map(([name, value, estimated]) =>
        row(name, value === null ? "" : value, estimated ? "estimated" : "")),
      step.figures.map(([name, value, unit]) =>
        row(name.replace(/_/g, " "), `${formatted(value)} ${unit}`, "measured"))));
}

function addSettings() {
  const section = addSection("settings", "Settings", `The steps that coelute ${study.version} ` +
    "ran. To repeat them, run pipeline.yaml, which was written beside this page.");
  addGrid(section, "three start").append(...study.steps.map(stepCard));
}
