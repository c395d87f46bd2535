// Whole chromatograms and those of single ions, before and after.
/* global html, formatted, addSection, addGrid, choice, study, STAGES, curveOf, timeAxis,
   timesAt, Plot, View */
/* exported addChromatograms, addIons */

// `curves` has one for each of study.runs. Relative ones are in percent of their own highest.
function curveMarks(curves, stage, relative) {
  return study.runs.flatMap((run, i) => {
    const curve = curveOf(curves[i]);
    if (!curve) {
      return [];
    }
    const top = curve.levels.reduce((most, level) => Math.max(most, Math.abs(level)), 0);
    const unit = relative && top > 0 ? 100 / top : 1;
    return {
      run, shape: "line", xs: timesAt(stage, run, curve.times),
      ys: curve.levels.map(level => level * unit),
    };
  });
}

function curveAxes(stage, relative) {
  return {
    x: timeAxis(stage),
    y: {label: relative ? "Intensity (%)" : "Intensity", zero: true},
  };
}

// Adds plots of each of `sets`, {title, curves}, in the grid that `gridFor` gives for its stage.
function addCurves(section, sets, height, relativeFirst, gridFor) {
  const scales = ["as measured", "each run to its highest"];
  const panels = [];
  const rescale = relative => panels.forEach(({plot, curves, stage}) => {
    Object.assign(plot.spec, curveAxes(stage, relative));
    plot.marks = curveMarks(curves, stage, relative);
  });
  section.append(html("div", {class: "tools"},
    choice("Intensity:", relativeFirst ? scales.reverse() : scales, index => {
      rescale((index === 0) === relativeFirst);
      new Set(panels.map(({plot}) => plot.view)).forEach(view => view.zoom(view.x, null));
    })));
  sets.forEach(({title, curves}, index) => {
    const view = new View();
    const grid = gridFor(index);
    for (const stage of STAGES) {
      const plot = new Plot(grid, {title: `${title}, ${stage}`, height}, [], view);
      panels.push({plot, curves, stage});
    }
  });
  rescale(relativeFirst);
}

function addChromatograms() {
  const drawn = study.runs.filter(run => run.chromatogram);
  if (drawn.length === 0) {
    return;
  }
  const kinds = new Set(drawn.map(run => run.kind));
  const measure = study.summed ? "summed intensity" : "highest intensity";
  const about = {
    spectra: `The ${measure} of each MS1 scan.`,
    peaks: `A peak list is drawn as the ${measure} of its peaks, each as a bell.`,
    trace: "Traces are drawn as they were read.",
  };
  const titles = {
    spectra: study.summed ? "Total ion chromatograms" : "Base peak chromatograms",
    peaks: "Outlines of the peak lists",
    trace: "Traces",
  };
  const section = addSection("chromatograms", "Chromatograms",
    [...kinds].map(kind => about[kind]).join(" "));
  const title = kinds.size > 1 ? "Chromatograms" : titles[drawn[0].kind];
  addCurves(section, [{title, curves: study.runs.map(run => run.chromatogram)}], 200,
    kinds.size > 1, () => addGrid(section, "one"));
}

function addIons() {
  if (study.ions.length === 0) {
    return;
  }
  const about = study.ions[0].transition ? "Some of the transitions" : "Extracted ion " +
    `chromatograms (the highest signal within ±${formatted(study.ions[0].tolerance)} Da)`;
  const section = addSection("ions", "Ions", `${about}. They were chosen for being strong and ` +
    "spread over the run, not for being well aligned.");
  const sets = study.ions.map(({transition, mz, curves}) =>
    ({title: transition || `m/z ${mz.toFixed(2)}`, curves}));
  let row = null;
  addCurves(section, sets, 170, false, () => {
    row = row || addGrid(section, "three");
    return addGrid(row, "one");
  });
}
