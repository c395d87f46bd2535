// Time errors before and after: of single matches, and of whole runs.
/* global html, formatted, addSection, addGrid, choice, study, SOURCES, STAGES, columnsOf,
   timeAxis, Plot, View */
/* exported addResiduals */

function residualMarks(source, stage) {
  return study.ordered.map(run => {
    const [xs, before, after] = columnsOf(run.errors[source].residuals, 3);
    return {run, shape: "dot", opacity: 0.55, xs, ys: stage === "before" ? before : after};
  });
}

function sortedSizes(marks) {
  return Float64Array.from(marks.flatMap(mark => mark.ys), Math.abs).sort();
}

// The share of matches within each error, which the outliers beyond the scatter plots count in.
function cumulativeMark(sizes, stage, limit) {
  const xs = Array.from({length: 201}, (_, i) => limit * i / 200);
  let within = 0;
  const ys = xs.map(size => {
    while (within < sizes.length && sizes[within] <= size) {
      within++;
    }
    return 100 * within / sizes.length;
  });
  return {
    shape: "line", xs, ys, size: 2, opacity: 1, colour: stage === "before" ? "#9aa3ae" : "#0072b2",
    describe: i => [stage, `${formatted(ys[i], 0)}% are within ${formatted(xs[i])} s`],
  };
}

function addResidualPlots(section, sources) {
  const caption = section.querySelector(".caption");
  const tools = section.appendChild(html("div", {class: "tools"}));
  const grid = addGrid(section, "three");
  const view = new View();
  const scatters = STAGES.map(stage => new Plot(grid, {
    title: `Residuals, ${stage}`, height: 260,
    x: timeAxis("after"), y: {label: "Time error (s)"},
  }, [], view));
  const cumulative = new Plot(grid, {
    title: "Matches within an error", height: 242,
    x: {label: "Size of the time error (s)"}, y: {label: "Matches (%)"},
    key: [{text: "before", colours: ["#9aa3ae"]}, {text: "after", colours: ["#0072b2"]}],
  }, [], new View([0, 101]));
  const show = source => {
    scatters.forEach((plot, i) => plot.marks = residualMarks(source, STAGES[i]));
    const sizes = scatters.map(plot => sortedSizes(plot.marks));
    const quantile = (list, share) => list[Math.floor(share * (list.length - 1))];
    const limit = Math.max(0.01,
      ...sizes.map(list => Math.min(1.3 * quantile(list, 0.98), 4 * quantile(list, 0.7))));
    const beyond = sizes[1].filter(size => size > limit).length;
    view.fixedY = [-limit, limit];
    cumulative.marks = STAGES.map((stage, i) => cumulativeMark(sizes[i], stage, limit));
    caption.textContent = SOURCES[source].about + (beyond === 0 ? "" : " Off the scale after " +
      `alignment: ${beyond.toLocaleString("en")} of ${sizes[1].length.toLocaleString("en")}.`);
  };
  show(sources[0]);
  if (sources.length > 1) {
    tools.append(choice("Measured on:", sources.map(source => SOURCES[source].name), index => {
      show(sources[index]);
      [view, cumulative.view].forEach(changed => changed.zoom(null, null));
    }));
  }
}

function addCorrelations(section) {
  const runs = study.ordered.filter(run =>
    run.correlationBefore !== null && run.correlationAfter !== null);
  if (runs.length === 0) {
    return;
  }
  const marks = runs.flatMap(run => {
    const [before, after] = [run.correlationBefore, run.correlationAfter];
    const describe = () =>
      [run.name, `${formatted(before, 3)} before, ${formatted(after, 3)} after`];
    const xs = [run.rank + 1];
    return [
      {run, shape: "ring", size: 1.2, xs, ys: [before], describe},
      {run, shape: "dot", size: 6, xs, ys: [after], describe},
    ];
  });
  new Plot(addGrid(section, "one"), {
    title: `Correlation with ${study.model}: before (rings) and after (dots)`, height: 200,
    x: {label: `Run, by ${study.injected ? "injection" : "name"}`, whole: true},
    y: {label: "Pearson's r"},
  }, marks);
}

function addResiduals() {
  const sources = SOURCES.map((_, source) => source)
    .filter(source => study.runs.some(run => run.errors[source].residuals.length > 0));
  const section = addSection("residuals", "Residuals",
    "There are no anchors, landmarks or links on which to measure time errors.");
  if (sources.length > 0) {
    addResidualPlots(section, sources);
  }
  if (!sources.some(source => source < 2)) {
    addCorrelations(section);
  }
}
