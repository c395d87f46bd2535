// Time errors before and after: of single matches, and of whole runs.
/* global formatted, addSection, addGrid, study, STAGES, columnsOf, figureOf, timeAxis, timesAt,
   Plot, View */
/* exported addResiduals */

function residualMarks(stage) {
  return study.ordered.map(run => {
    const [times, masses, before, after] = columnsOf(run.landmarks, 4);
    const ys = stage === "before" ? before : after;
    return {
      run, shape: "dot", opacity: 0.55, xs: timesAt("after", run, times), ys,
      describe: (i, time) =>
        [run.name, `${masses[i] > 0 ? `m/z ${masses[i]} at ` : ""}${time}: ${formatted(ys[i])} s`],
    };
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

function addResidualPlots(section) {
  const grid = addGrid(section, "three");
  const marks = STAGES.map(residualMarks);
  const sizes = marks.map(sortedSizes);
  const quantile = (list, share) => list[Math.floor(share * (list.length - 1))];
  const limit = Math.max(0.01,
    ...sizes.map(list => Math.min(1.3 * quantile(list, 0.98), 4 * quantile(list, 0.7))));
  const view = new View([-limit, limit]);
  STAGES.forEach((stage, i) => new Plot(grid, {
    title: `Residuals, ${stage}`, height: 260,
    x: timeAxis("after"), y: {label: "Time error (s)"},
  }, marks[i], view));
  new Plot(grid, {
    title: "Landmarks within an error", height: 242,
    x: {label: "Size of the time error (s)"}, y: {label: "Landmarks (%)"},
    key: [{text: "before", colours: ["#9aa3ae"]}, {text: "after", colours: ["#0072b2"]}],
  }, STAGES.map((stage, i) => cumulativeMark(sizes[i], stage, limit)), new View([0, 101]));
  const beyond = sizes[1].filter(size => size > limit).length;
  const where = study.reach === null ? "without regard to time" :
    `within ${formatted(study.reach)} s`;
  section.querySelector(".caption").textContent = "Landmarks are strong peaks that stand out " +
    `from those around them. Each was sought in the other runs ${where}, and is drawn against ` +
    "its median time there; far outliers are often different compounds." + (beyond === 0 ? "" :
    ` Off the scale after alignment: ${beyond.toLocaleString("en")} of ` +
    `${sizes[1].length.toLocaleString("en")}.`);
}

function addSimilarities(section) {
  const marks = study.ordered.flatMap(run => {
    const [before, after] = [figureOf(run, "similarity_before"), figureOf(run, "similarity")];
    const describe = () =>
      [run.name, `${formatted(before, 3)} before, ${formatted(after, 3)} after`];
    const xs = [run.rank + 1];
    return before === null || after === null ? [] : [
      {run, shape: "ring", size: 1.2, xs, ys: [before], describe},
      {run, shape: "dot", size: 6, xs, ys: [after], describe},
    ];
  });
  if (marks.length > 0) {
    new Plot(addGrid(section, "one"), {
      title: `Similarity to ${study.model}: before (rings) and after (dots)`, height: 200,
      x: {label: `Run, by ${study.injected ? "injection" : "name"}`, whole: true},
      y: {label: "Pearson's r"},
    }, marks);
  }
}

function addResiduals() {
  const section = addSection("residuals", "Residuals",
    "There are no landmarks on which to measure time errors.");
  const measured = study.runs.some(run => run.landmarks.length > 0);
  if (measured) {
    addResidualPlots(section);
  }
  if (!measured || study.runs.some(run => run.kind === "trace")) {
    addSimilarities(section);
  }
}
