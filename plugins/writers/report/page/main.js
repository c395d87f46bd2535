// Builds the page.
/* global html, counted, choice, study, selection, timeUnit, plots, addRunTable, addRows,
   addRequestedRows, addShifts, addChromatograms, addIons, addResiduals, addPeakMap, addLinks,
   addSettings */

function drawAll() {
  new Set(plots.map(plot => plot.view)).forEach(view => view.draw());
}

function addSubtitle() {
  const nouns = {spectra: "raw run", peaks: "peak list", trace: "trace"};
  const kinds = Object.entries(nouns)
    .map(([kind, noun]) => [study.runs.filter(run => run.kind === kind).length, noun])
    .filter(([count]) => count > 0).map(([count, noun]) => counted(count, noun));
  const reference = study.runs.find(run => run.status === "reference");
  document.getElementById("subtitle").textContent = [
    kinds.join(", "),
    study.steps.map(step => step.plugin).join(" → "),
    reference && `reference: ${reference.name}`,
    `coelute ${study.version}`,
  ].filter(Boolean).join(" · ");
}

function addControls() {
  const clear = html("button", {id: "selected", hidden: "", click: () => selection.pick(null, {})});
  const units = [{...timeUnit}, {name: "min", seconds: 60, decimals: 2}];
  document.getElementById("controls").append(clear,
    choice("Time in", units.map(unit => unit.name), index => {
      Object.assign(timeUnit, units[index]);
      timeUnit.listeners.forEach(listener => listener());
      drawAll();
    }));
  selection.listeners.push(() => {
    const runs = [...selection.runs];
    clear.hidden = runs.length === 0;
    clear.textContent = `✕ ${runs.length === 1 ? runs[0].name : counted(runs.length, "run")}`;
  });
  document.addEventListener("keydown", event => event.key === "Escape" && selection.pick(null, {}));
  document.querySelectorAll("[data-run]").forEach(name =>
    name.addEventListener("click", event => selection.pick(study.runs[name.dataset.run], event)));
}

function redrawWhenResized() {
  const main = document.querySelector("main");
  let width = main.clientWidth;
  window.addEventListener("resize", () => {
    if (main.clientWidth !== width) {
      width = main.clientWidth;
      drawAll();
    }
  });
}

addSubtitle();
addControls();
if (study.requested) {
  addRequestedRows();
} else {
  addRunTable();
  addRows();
  addShifts();
  addChromatograms();
  addIons();
  addResiduals();
  addPeakMap();
  addLinks();
  addSettings();
}
drawAll();
redrawWhenResized();
