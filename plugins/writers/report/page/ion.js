// One row of the table: its ion in every run, before and after, with what was measured.
/* global html, svg, formatted, addGrid, study, STAGES, INK, curveOf, columnsOf, timeAxis, timesAt,
   timeText, timeUnit, runKey, pointPath, selection, Plot, View */
/* exported IonPanel, rowTitle */

const CROWD = 16; // runs; above this, bounds are shaded only for selected ones

function rowTitle(row) {
  return `Group ${row.group}: ${row.series ? `${row.series}, ` : ""}m/z ${row.mz.toFixed(4)}`;
}

function originOf({apex, area}) {
  if (apex !== null) {
    return "picked";
  }
  if (area === null) {
    return study.table.measured ? "not measured" : "no peak";
  }
  return area > 0 ? "filled" : "nothing there";
}

// In the order of study.ordered.
function cellsOf(drawn) {
  const [apexes, intensities, areas, starts, ends, curves] = columnsOf(drawn.cells, 6);
  return study.runs.map((run, i) => {
    const cell = {
      run, apex: apexes[i], intensity: intensities[i], area: areas[i], start: starts[i],
      end: ends[i], curve: curveOf(curves[i]),
    };
    return {...cell, origin: originOf(cell)};
  }).sort((a, b) => a.run.rank - b.run.rank);
}

function heightAt({times, levels}, rt) {
  const next = times.findIndex(time => time >= rt);
  if (next <= 0) {
    return levels[next === 0 ? 0 : levels.length - 1];
  }
  const share = (rt - times[next - 1]) / (times[next] - times[next - 1]);
  return levels[next - 1] + share * (levels[next] - levels[next - 1]);
}

// The part of a cell's curve that lies between its bounds.
function boundedPart({curve, start, end}) {
  const times = [start, ...curve.times.filter(rt => rt > start && rt < end), end];
  return {times, levels: times.map(rt => heightAt(curve, rt))};
}

function cellMarks(cell, stage, relative) {
  const {run, curve, apex, origin} = cell;
  const part = curve && cell.start !== null && cell.end !== null ? boundedPart(cell) : null;
  const top = curve ? Math.max(...(part || curve).levels) : cell.intensity || 1;
  const scale = relative && top > 0 ? 100 / top : 1;
  const mark = (shape, times, levels, more) => ({
    run, shape, xs: timesAt(stage, run, times), ys: levels.map(level => level * scale), ...more,
  });
  const value = cell.area === null ? cell.intensity : cell.area;
  const describe = (_, time) =>
    [run.name, `${origin}${value === null ? "" : `: ${formatted(value)}`} at ${time}`];
  const marks = [];
  if (curve) {
    // A larger neighbour must not flatten the row's own peak.
    marks.push(mark("line", curve.times, curve.levels,
      {dotted: origin === "filled", outside: part !== null}));
  } else if (apex !== null) {
    marks.push(mark("line", [apex, apex], [0, top]));
  }
  if (part) {
    marks.push(mark("area", part.times, part.levels, {detail: study.runs.length > CROWD}));
  }
  if (apex !== null) {
    marks.push(mark("dot", [apex], [curve ? heightAt(curve, apex) : top], {size: 6, describe}));
  } else if (part && origin === "filled") {
    marks.push(mark("ring", [part.times[part.levels.indexOf(top)]], [top], {size: 1.4, describe}));
  }
  return marks;
}

// An invisible mark that keeps the whole stretch in view, with some room above the peaks.
function frameMark(cells, marks, range, stage) {
  const xs = stage === "after" ? range :
    cells.flatMap(({curve}) => curve ? [curve.times[0], ...curve.times.slice(-1)] : []);
  const top = marks.filter(mark => !mark.outside).flatMap(mark => mark.ys)
    .reduce((a, b) => Math.max(a, b), 0);
  const all = marks.flatMap(mark => mark.ys).reduce((a, b) => Math.max(a, b), 0);
  const height = top > 0 ? Math.min(all, 1.5 * top) : all;
  return {shape: "dot", detail: true, xs, ys: xs.map(() => height)};
}

function originKey(cells) {
  const sign = (shape, size) => (x, y) => svg("path", {
    d: pointPath(shape, x, y), fill: "none", stroke: INK, "stroke-width": size,
    "stroke-linecap": "round",
  });
  const shade = (x, y) => svg("path", {d: `M${x - 6} ${y - 5}h12v10h-12z`, opacity: 0.2});
  return [
    {text: "picked", sign: sign("dot", 6)},
    ...study.table.measured ? [{text: "filled", sign: sign("ring", 1.4)}] : [],
    ...cells.some(cell => cell.start !== null) ? [{text: "between the bounds", sign: shade}] : [],
  ];
}

function cellTable(cells) {
  const time = key => cell => cell[key] === null ? null : formatted(cell[key] / timeUnit.seconds,
    timeUnit.decimals);
  const size = key => cell => cell[key] === null ? null : formatted(cell[key]);
  const columns = [
    ["Area", size("area")], ["Picked intensity", size("intensity")],
    [`Apex (${timeUnit.name})`, time("apex")], ["From", time("start")], ["To", time("end")],
  ].filter(([, value]) => cells.some(cell => value(cell) !== null));
  const line = cell => html("tr", {
    class: selection.runs.has(cell.run) ? "selected" : undefined,
    click: event => selection.pick(cell.run, event),
  }, html("td", {class: "name"},
    html("span", {class: "swatch", style: `background: ${cell.run.colour}`}), cell.run.name),
  html("td", {class: "origin"}, cell.origin),
  columns.map(([, value]) => html("td", {class: "number"}, value(cell) || "–")));
  return html("table", {class: "pickable"},
    html("thead", {}, html("tr", {}, html("th", {}, "Run"), html("th", {}, "Value"),
      columns.map(([title]) => html("th", {class: "number"}, title)))),
    html("tbody", {}, cells.map(line)));
}

function aboutCurves(drawn, cells) {
  if (!cells.some(cell => cell.curve)) {
    return "There are no raw data to draw, so each peak is a stick.";
  }
  const signal = drawn.window === null ? "The transition's signal" :
    `The ${drawn.summed ? "summed" : "highest"} signal within ±${formatted(drawn.window)} Da`;
  const shaded = study.runs.length > CROWD && study.table.measured;
  return `${signal}.${shaded ? " Select a run to see its bounds." : ""}`;
}

class IonPanel {
  constructor(parent) {
    this.heading = html("h3");
    this.about = html("span");
    this.relative = html("input", {type: "checkbox", change: () => this.show(this.row)});
    this.tools = html("div", {class: "tools"}, this.about,
      html("label", {}, this.relative, " Scale each run to its own peak"));
    this.missing = html("p", {class: "missing"});
    this.node = parent.appendChild(html("div", {class: "ion"}, this.heading, this.missing,
      this.tools));
    this.grid = addGrid(this.node);
    this.view = new View();
    for (const stage of STAGES) {
      new Plot(this.grid, {title: stage, height: 250, x: timeAxis(stage), y: {}}, [], this.view);
    }
    this.values = this.node.appendChild(html("div", {class: "scroller cells"}));
    selection.listeners.push(() => this.listValues());
    timeUnit.listeners.push(() => this.show(this.row));
  }

  listValues() {
    this.values.replaceChildren(this.row.drawn ? cellTable(this.cells) : "");
  }

  show(row) {
    this.row = row;
    this.heading.textContent = `${rowTitle(row)} at ${timeText(row.rt)}`;
    this.missing.hidden = Boolean(row.drawn);
    [this.tools, this.grid, this.values].forEach(node => node.hidden = !row.drawn);
    if (!row.drawn) {
      this.missing.replaceChildren("To stay small, this page leaves that picture out. In the " +
        "folder that holds this page, ", html("code", {}, `coelute show . ${row.group}`),
      " draws it.");
      return;
    }
    this.cells = cellsOf(row.drawn);
    this.about.textContent = aboutCurves(row.drawn, this.cells);
    const relative = this.relative.checked;
    this.view.plots.forEach((plot, i) => {
      const marks = this.cells.flatMap(cell => cellMarks(cell, STAGES[i], relative));
      plot.marks = [...marks, frameMark(this.cells, marks, row.drawn.range, STAGES[i])];
      plot.spec.y = {label: relative ? "Intensity (%)" : "Intensity", zero: true};
      plot.spec.key = [...runKey(), ...originKey(this.cells)];
      plot.rename(`${row.series || `m/z ${row.mz.toFixed(4)}`}, ${STAGES[i]}`);
    });
    this.view.zoom(null, null);
    this.listValues();
  }
}
