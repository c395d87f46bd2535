// The peak map, and what the links amount to.
/* global formatted, counted, addSection, addGrid, study, STAGES, columnsOf, timeAxis, timesAt,
   shade, Plot, View */
/* exported addPeakMap, addLinks */

// Times and masses. A raw run that has no peaks shows its landmarks in their place.
function mappedPeaks(run) {
  return run.peaks.length > 0 || run.kind === "trace" ? columnsOf(run.peaks, 2) :
    columnsOf(run.landmarks, 4);
}

function addPeakMap() {
  const runs = study.ordered.filter(run => mappedPeaks(run)[0].length > 0);
  if (runs.length === 0) {
    return;
  }
  const most = runs.reduce((count, run) => Math.max(count, mappedPeaks(run)[0].length), 0);
  const listed = runs.some(run => run.peakCount !== null || run.kind === "peaks");
  const section = addSection("peaks", "Peak map",
    (listed ? `The strongest peaks of each run, up to ${most.toLocaleString("en")}. ` :
      "The landmarks of each run. ") +
    "An ion's peaks form a dash before alignment, and a dot after.");
  const grid = addGrid(section);
  const view = new View();
  for (const stage of STAGES) {
    const marks = runs.map(run => {
      const [times, ys] = mappedPeaks(run);
      return {
        run, shape: "dot", size: most * runs.length > 3000 ? 2.2 : 4, opacity: 0.6,
        xs: timesAt(stage, run, times), ys,
        describe: (i, time) => [run.name, `m/z ${ys[i]} at ${time}`],
      };
    });
    new Plot(grid, {title: `Peaks, ${stage}`, height: 400, x: timeAxis(stage), y: {label: "m/z"}},
      marks, view);
  }
}

function addGroupSizes(grid) {
  const sizes = study.links.sizes.slice(2);
  const width = Math.ceil(sizes.length / 50);
  const ys = [];
  sizes.forEach((count, i) => {
    const bar = Math.floor(i / width);
    ys[bar] = (ys[bar] || 0) + count;
  });
  const range = i => width === 1 ? `${i + 2}` :
    `${i * width + 2} to ${Math.min((i + 1) * width + 1, study.runs.length)}`;
  new Plot(grid, {
    title: "Group sizes", height: 280,
    x: {label: "Runs in the group", whole: true}, y: {label: "Groups", whole: true, zero: true},
  }, [{
    shape: "bar", size: width, colour: "#0072b2", ys,
    xs: ys.map((_, i) => i * width + 2 + (width - 1) / 2),
    describe: i => [counted(ys[i], "group"), `of ${range(i)} runs`],
  }]);
}

function addProbabilities(grid) {
  const ys = study.links.probabilities;
  const size = 1 / ys.length;
  new Plot(grid, {
    title: "Link probabilities", height: 280,
    x: {label: "Probability that a peak belongs in its group"},
    y: {label: "Peaks", whole: true, zero: true},
  }, [{
    shape: "bar", size, colour: "#0072b2", ys, xs: ys.map((_, i) => (i + 0.5) * size),
    describe: i =>
      [counted(ys[i], "peak"), `from ${formatted(i * size, 2)} to ${formatted((i + 1) * size, 2)}`],
  }]);
}

function addGroupMap(grid) {
  const [times, masses, sizes, numbers] = columnsOf(study.links.groups, 4);
  const classes = Math.min(study.runs.length - 1, 6);
  const colours = Array.from({length: classes}, (_, i) => shade(1 - (i + 1) / classes));
  const classOf = size => Math.floor((size - 2) * classes / (study.runs.length - 1));
  const marks = colours.map((colour, index) => {
    const own = values => values.filter((_, i) => classOf(sizes[i]) === index);
    const [ys, ownSizes, ownNumbers] = [own(masses), own(sizes), own(numbers)];
    return {
      shape: "dot", size: times.length > 1500 ? 1.8 : 3.5, opacity: 0.7, colour, xs: own(times), ys,
      describe: (i, time) =>
        [`Group ${ownNumbers[i]}`, `near m/z ${ys[i]} and ${time}, in ${ownSizes[i]} runs`],
    };
  });
  new Plot(grid, {
    title: "Where the groups lie", height: 262,
    x: timeAxis("after"), y: {label: "m/z"},
    key: classes > 1 ? [{colours, text: `in 2 to ${counted(study.runs.length, "run")}`}] : [],
  }, marks);
}

function addLinks() {
  if (!study.links) {
    return;
  }
  const {sizes, probabilities, groups} = study.links;
  const linked = sizes.slice(2).reduce((sum, count) => sum + count, 0);
  const stated = probabilities.some(count => count > 0);
  const section = addSection("links", "Links", `${counted(linked, "group")} of two or more ` +
    `peaks, and ${counted(sizes[1] || 0, "peak")} without a partner.` +
    (groups.length / 4 < linked ? ` The map shows ${counted(groups.length / 4, "group")}.` : "") +
    (stated ? "" : " The method gives no probabilities."));
  if (linked > 0) {
    const grid = addGrid(section, stated ? "three" : "");
    addGroupSizes(grid);
    if (stated) {
      addProbabilities(grid);
    }
    addGroupMap(grid);
  }
}
