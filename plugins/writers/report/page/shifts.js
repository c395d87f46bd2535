// Each run's shift against time, with its anchors.
/* global svg, formatted, addSection, addGrid, study, columnsOf, INK, runKey, pointPath, extentOf,
   shiftAt, timeAxis, Plot */
/* exported addShifts */

// In the order of coe_anchor_use.
const ANCHOR_USES = [
  {name: "fitted anchor", shape: "dot", size: 3},
  {name: "held-out anchor", shape: "ring", size: 1},
  {name: "rejected anchor", shape: "cross", size: 1},
];

function anchorMarks(run, detail) {
  const [times, shifts, uses, labels] = columnsOf(run.anchors, 4);
  return ANCHOR_USES.map(({name, shape, size}, use) => {
    const own = values => values.filter((_, i) => uses[i] === use && shifts[i] !== null);
    const [ys, names] = [own(shifts), own(labels)];
    const label = i => typeof names[i] === "string" ? ` ${names[i]}` :
      names[i] > 0 ? ` at m/z ${names[i]}` : "";
    return {
      run, shape, size, detail, xs: own(times), ys, opacity: 0.4, outside: true,
      describe: (i, time) => [run.name, `${name}${label(i)} · ${time}, ${formatted(ys[i])} s`],
    };
  }).filter(mark => mark.xs.length > 0);
}

// An invisible mark that widens the view to the bulk of the anchors, but not to the strays.
function anchorBulk(anchors, lines) {
  const shifts = Float64Array.from(anchors.flatMap(mark => mark.ys)).sort();
  const strays = Math.floor(shifts.length * 0.01);
  const ys = shifts.length > 0 ? [shifts[strays], shifts[shifts.length - 1 - strays]] : [0, 0];
  return {shape: "dot", detail: true, xs: extentOf(lines, "xs"), ys};
}

// A warp may reach beyond its run.
function shiftMark(run) {
  const [first, last] = run.range;
  const xs = [first, ...run.warp[0].filter(rt => rt > first && rt < last), last];
  return {run, shape: "line", xs, ys: xs.map(rt => shiftAt(run.warp, rt))};
}

function addShifts() {
  const crowded = study.runs.length > 16;
  const anchors = study.ordered.flatMap(run => anchorMarks(run, crowded));
  const lines = study.ordered.filter(run => run.range[1] > run.range[0]).map(shiftMark);
  const uses = ANCHOR_USES.filter(use => anchors.some(mark => mark.shape === use.shape));
  const about = uses.length === 0 ? "The method gave no anchors." :
    crowded ? "Select a run to see the anchors behind its curve." :
      "The points are the anchors behind each curve.";
  const section = addSection("shifts", "Shifts",
    `What was added to each run's times to align it. ${about}`);
  const key = uses.map(({name, shape, size}) => ({
    text: name,
    sign: (x, y) => svg("path", {
      d: pointPath(shape, x, y), fill: "none", stroke: INK, "stroke-width": size,
      "stroke-linecap": "round",
    }),
  }));
  new Plot(addGrid(section, "one"), {
    title: "Shift against time", height: 300, key: [...runKey(), ...key],
    x: timeAxis("before"), y: {label: "Shift (s)", zero: true},
  }, [...anchors, ...lines, anchorBulk(anchors, lines)]);
}
