// The data that data.c printed, taken apart.
/* exported study, STAGES, columnsOf, curveOf, figureOf, shiftAt, timeAxis, timesAt, shade */

const study = JSON.parse(document.getElementById("data").textContent);

const STAGES = ["before", "after"];

// Okabe and Ito's colours and the viridis scale, both made for colour-blind readers.
const DISTINCT = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#333333"];
const VIRIDIS = [[68, 1, 84], [65, 68, 135], [42, 120, 142], [34, 168, 132], [122, 209, 81]];

function shade(share) {
  const place = share * (VIRIDIS.length - 1);
  const low = Math.min(Math.floor(place), VIRIDIS.length - 2);
  const mix = (value, i) => Math.round(value + (place - low) * (VIRIDIS[low + 1][i] - value));
  return `rgb(${VIRIDIS[low].map(mix)})`;
}

// Splits a flat list of records of `width` values into a list for each value.
function columnsOf(flat, width) {
  const columns = Array.from({length: width}, () => []);
  flat.forEach((value, i) => columns[i % width].push(value));
  return columns;
}

// The {times, levels} of what print_curve in curves.c packed; null for null.
function curveOf(packed) {
  if (!packed) {
    return null;
  }
  const [first, last, low, high, text] = packed;
  const digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  const share = (start, count) => [...text.slice(start, start + count)]
    .reduce((sum, digit) => 64 * sum + digits.indexOf(digit), 0) / (64 ** count - 1);
  const starts = Array.from({length: text.length / 5}, (_, i) => 5 * i);
  return {
    times: starts.map(start => first + (last - first) * share(start, 3)),
    levels: starts.map(start => low + (high - low) * share(start + 3, 2)),
  };
}

function figureOf(run, name) {
  return (run.figures.find(figure => figure[0] === name) || [name, null])[1];
}

function shiftAt([times, shifts], rt) {
  let low = 0;
  let high = times.length - 1;
  if (rt <= times[low] || rt >= times[high]) {
    return shifts[rt <= times[low] ? low : high];
  }
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    [low, high] = times[middle] <= rt ? [middle, high] : [low, middle];
  }
  const share = (rt - times[low]) / (times[high] - times[low]);
  return shifts[low] + share * (shifts[high] - shifts[low]);
}

function timeAxis(stage) {
  return {label: `${stage === "before" ? "Original" : "Aligned"} retention time`, time: true};
}

// A run's own `times` at one of the STAGES.
function timesAt(stage, run, times) {
  return stage === "before" ? times : times.map(rt => rt + shiftAt(run.warp, rt));
}

{
  const byName = new Intl.Collator("en", {numeric: true}).compare;
  study.injected = study.runs.every(run => run.order !== null);
  study.ordered = [...study.runs].sort((a, b) =>
    (study.injected ? a.order - b.order : 0) || byName(a.name, b.name));
  study.few = study.runs.length <= DISTINCT.length;
  study.ordered.forEach((run, rank) => {
    run.rank = rank;
    run.warp = columnsOf(run.warp, 2);
    run.colour = study.few ? DISTINCT[rank] : shade(rank / (study.runs.length - 1));
    run.flagged = run.status === "unaligned" || run.doubts.length > 0;
  });
}
