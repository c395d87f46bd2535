// What is drawn in a plot. A mark is {shape, xs, ys}, and may have:
//   run       whose it is; it then takes the run's colour and follows the selection
//   colour, opacity, size (px)
//   dotted    for a line
//   outside   true if the view need not hold it
//   detail    true if it is shown only while its run is selected
//   describe  a function from a point's position to the tooltip's [title, text]
// The shapes are "line" (xs ascending), "area" (under such a line), "dot", "ring", "cross" and
// "bar" (`size` wide, in x).
/* global svg, study */
/* exported depthOf, drawMark, nearestPoint, extentOf, pointPath */

// The first position in the ascending `xs` whose value is `x` or more.
function firstFrom(xs, x) {
  let [low, high] = [0, xs.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    [low, high] = xs[middle] < x ? [middle + 1, high] : [low, middle];
  }
  return low;
}

// The positions that can matter between `low` and `high`: a line also needs one beyond each end.
function positionsWithin({shape, xs}, low, high) {
  return shape !== "line" ? [0, xs.length] :
    [Math.max(firstFrom(xs, low) - 1, 0), Math.min(firstFrom(xs, high) + 1, xs.length)];
}

function pointPath(shape, x, y) {
  if (shape === "ring") {
    return `M${x} ${y}m-2.2 0a2.2 2.2 0 1 0 4.4 0a2.2 2.2 0 1 0-4.4 0`;
  }
  return shape === "cross" ? `M${x} ${y}m-2-2l4 4m0-4l-4 4` : `M${x} ${y}h.01`;
}

function markPath(mark, x, y) {
  const tenth = pixel => Math.round(pixel * 10) / 10;
  const [first, end] = positionsWithin(mark, x.low, x.high);
  let path = "";
  for (let i = first; i < end; i++) {
    const [across, up] = [tenth(x.pixel(mark.xs[i])), tenth(y.pixel(mark.ys[i]))];
    if (mark.shape === "line" || mark.shape === "area") {
      path += `${i === first ? "M" : "L"}${across} ${up}`;
    } else if (mark.shape === "bar") {
      const width = tenth(Math.max(mark.size * x.factor * 0.86, 1));
      path += `M${across - width / 2} ${y.pixel(0)}V${up}h${width}V${y.pixel(0)}z`;
    } else if (across >= x.start && across <= x.end && up <= y.start && up >= y.end) {
      path += pointPath(mark.shape, across, up);
    }
  }
  return mark.shape !== "area" ? path :
    `${path}V${y.pixel(0)}H${tenth(x.pixel(mark.xs[0]))}z`;
}

// Lines lie over points, and doubtful runs over others. The rest are shuffled, or the colours of
// the last runs would hide all others.
function depthOf({shape, run}) {
  return (shape === "line" ? 4 : 0) + (run ? 2 * run.flagged + (run.rank * 0.618) % 1 : 0);
}

function drawMark(mark, x, y, strong = false) {
  const d = markPath(mark, x, y);
  if (mark.shape === "bar") {
    return svg("path", {d, fill: mark.colour});
  }
  // The more runs, the lighter each; those in doubt stay in view.
  const crowd = Math.min(1, (10 / study.runs.length) ** 0.35);
  if (mark.shape === "area") {
    const colour = mark.run.colour;
    return svg("path", {
      class: "bounds", d, fill: colour,
      "fill-opacity": strong ? 0.3 : 0.35 / study.runs.length + 0.03,
      stroke: colour, "stroke-width": 0.6, "stroke-opacity": 0.6,
    });
  }
  const flagged = mark.run && mark.run.flagged;
  const size = mark.size || {line: flagged ? 1.4 : 0.6 + 0.7 * crowd, dot: 3}[mark.shape] || 1;
  const opacity = mark.opacity || (flagged ? 1 : 0.9 * crowd);
  return svg("path", {
    d,
    stroke: mark.colour || (flagged && !study.few ? "#d55e00" : mark.run.colour),
    "stroke-width": strong ? size + (mark.shape === "line" ? 1.1 : 0.4) : size,
    "stroke-opacity": strong ? Math.max(opacity, mark.shape === "line" ? 1 : 0.8) : opacity,
    "stroke-dasharray": mark.dotted ? "1 3" : flagged && mark.shape === "line" ? "5 4" : undefined,
  });
}

function distanceToSegment(px, py, ax, ay, bx, by) {
  const [dx, dy] = [bx - ax, by - ay];
  const along = Math.max(0, Math.min(1, ((px - ax) * dx + (py - ay) * dy) / (dx * dx + dy * dy)));
  return Math.hypot(px - ax - along * dx, py - ay - along * dy);
}

function distanceTo(mark, i, x, y, px, py) {
  const [across, up] = [x.pixel(mark.xs[i]), y.pixel(mark.ys[i])];
  if (mark.shape === "bar") {
    return Math.max(0, Math.abs(across - px) - mark.size * x.factor / 2);
  }
  if (mark.shape === "line" && i + 1 < mark.xs.length) {
    return distanceToSegment(px, py, across, up, x.pixel(mark.xs[i + 1]), y.pixel(mark.ys[i + 1]));
  }
  // A line through a cloud of dots should be easy to hit.
  return Math.hypot(across - px, up - py) + 2;
}

// The {mark, position} nearest to a pixel, or null if none is within reach.
function nearestPoint(marks, x, y, px, py) {
  let [best, reach] = [null, 10];
  for (const mark of marks) {
    const [first, end] = positionsWithin(mark, x.value(px - 10), x.value(px + 10));
    for (let position = first; position < end; position++) {
      const distance = distanceTo(mark, position, x, y, px, py);
      if (distance < reach) {
        [best, reach] = [{mark, position}, distance];
      }
    }
  }
  return best;
}

// The range of the marks' `xs` or `ys`; with `within`, of the points in that range of x.
function extentOf(marks, key, within = [-Infinity, Infinity]) {
  let [low, high] = [Infinity, -Infinity];
  for (const mark of marks) {
    const half = mark.shape === "bar" && key === "xs" ? mark.size / 2 : 0;
    const [first, end] = positionsWithin(mark, ...within);
    for (let i = first; i < end; i++) {
      const inside = mark.shape === "line" || (mark.xs[i] >= within[0] && mark.xs[i] <= within[1]);
      if (inside && mark[key][i] !== null) {
        [low, high] = [Math.min(low, mark[key][i] - half), Math.max(high, mark[key][i] + half)];
      }
    }
  }
  return low <= high ? [low, high] : [0, 0];
}
