// Whole chromatograms and those of single ions, before and after.
/* global html, formatted, addSection, addGrid, choice, study, STAGES, columnsOf, timeAxis,
   timesAt, Plot, View */
/* exported addChromatograms, addIons */

// `curves` has one for each of study.runs. Relative ones are in percent of their own highest.
function curveMarks(curves, stage, relative) {
  return study.runs.map((run, i) => {
    const [times, levels] = columnsOf(curves[i].points, 2);
    const unit = relative ? 100 / 999 : curves[i].unit;
    return {
      run, shape: "line", xs: timesAt(stage, run, times), ys: levels.map(level => level * unit),
    };
  }).filter(mark => mark.xs.length > 1);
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
  const drawn = study.runs.filter(run => run.chromatogram.points.length > 2);
  if (drawn.length === 0) {
    return;
  }
  const kinds = new Set(drawn.map(run => run.kind));
  const measure = study.summed ? "summed intensity" : "highest intensity";
  const about = {
    spectra: `The ${measure} of each MS1 scan.`,
    peaks: `A peak list is drawn as the ${measure} of its peaks, all given one width.`,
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
  const section = addSection("ions", "Ions", "Extracted ion chromatograms (the highest signal " +
    `within ±${formatted(study.ions[0].tolerance)} Da). The ions were chosen for being ` +
    "strong, common and spread over the run, not for being well aligned.");
  const sets = study.ions.map(ion => ({title: `m/z ${ion.mz.toFixed(2)}`, curves: ion.traces}));
  let row = null;
  addCurves(section, sets, 170, false, () => {
    row = row || addGrid(section, "three");
    return addGrid(row, "one");
  });
}
