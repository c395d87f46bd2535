// The table of runs.
/* global html, formatted, addSection, study, SOURCES, STAGES, selection */
/* exported addRunTable */

function statusOf(run) {
  if (run.flagged) {
    return run.status === "unaligned" ? "✕ unaligned" : "▲ doubtful";
  }
  return run.status;
}

// The worst first.
function severity(run) {
  const statuses = ["unaligned", "doubtful", "reference", "interpolated", "aligned"];
  return statuses.indexOf(run.doubts.length > 0 ? "doubtful" : run.status);
}

function noteOn(run) {
  const excused = run.measured || run.name === study.model || run.status !== "aligned";
  return [run.reason, ...run.doubts, excused ? "" : "Not measured."].join(" ").trim();
}

// A column is {title, value: a function of the run}, and may have a group, decimals (which make
// it one of numbers), a class, and an order to sort by in place of the value.
function errorColumns() {
  const measured = SOURCES.slice(0, -1).map((source, index) => ({source, index}))
    .filter(({index}) => study.runs.some(run => run.errors[index].after !== null));
  return measured.slice(0, 2).flatMap(({source, index}) => STAGES.map(stage => ({
    group: `${source.name}: error (s)`, title: stage, decimals: 2,
    value: run => run.errors[index][stage],
  })));
}

// What else the method reported of each run.
function figureColumns() {
  const shown = ["residual", "residual_before", "matched", "median_shift", "max_shift"];
  const figures = study.runs.flatMap(run => run.figures);
  const units = new Map(figures.map(([name, , unit]) => [name, unit]));
  return [...units].filter(([name]) => !shown.includes(name)).map(([name, unit]) => ({
    group: "Method", title: name.replace(/_/g, " ") + (unit ? ` (${unit})` : ""),
    decimals: undefined, extra: true,
    value: run => (run.figures.find(figure => figure[0] === name) || [name, null])[1],
  }));
}

function runColumns() {
  const varies = value => new Set(study.runs.map(value)).size > 1;
  const labels = [["Data", "kind"], ["Role", "role"], ["Batch", "batch"], ["Injection", "order"]]
    .map(([title, key]) => ({title, value: run => run[key]}))
    .filter(column => varies(column.value));
  return [
    {title: "Run", class: "name", value: run => run.name, order: run => run.rank},
    {title: "Status", class: "status", value: statusOf, order: severity},
    ...labels,
    {group: "Shift (s)", title: "median", decimals: 1, value: run => run.medianShift},
    {group: "Shift (s)", title: "largest", decimals: 1, value: run => run.largestShift},
    ...errorColumns(),
    {group: "Correlation", title: "before", decimals: 3, value: run => run.correlationBefore},
    {group: "Correlation", title: "after", decimals: 3, value: run => run.correlationAfter},
    {group: "Peaks", title: "count", decimals: 0, value: run => run.peakCount},
    {
      group: "Peaks", title: "matched (%)", decimals: 0,
      value: run => run.matched === null ? null : 100 * run.matched,
    },
    ...figureColumns(),
    {title: "Note", class: "note", value: run => noteOn(run) || null},
  ].filter(column => study.runs.some(run => column.value(run) !== null));
}

function cellClass(column) {
  return ["decimals" in column ? "number" : column.class, column.extra && "extra"]
    .filter(Boolean).join(" ");
}

function runRow(run, columns) {
  const cell = column => {
    const value = column.value(run);
    const text = "decimals" in column ? formatted(value, column.decimals) : value;
    return html("td", {class: cellClass(column)}, text === null ? "" : text);
  };
  const row = html("tr", {
    class: run.doubts.length > 0 ? "doubtful" : run.status,
    tabindex: 0,
    click: event => selection.pick(run, event),
    keydown: event => event.key === "Enter" && selection.pick(run, event),
  }, columns.map(cell));
  row.cells[0].title = run.file || run.name;
  row.cells[0].prepend(html("span", {class: "swatch", style: `background: ${run.colour}`}));
  return row;
}

function groupRow(columns) {
  const row = html("tr");
  columns.forEach((column, i) => {
    if (i > 0 && column.group && column.group === columns[i - 1].group) {
      row.lastChild.colSpan++;
    } else {
      row.append(html("th", {class: column.extra ? "group extra" : "group"}, column.group || ""));
    }
  });
  return row;
}

// Empty cells come last in either direction.
function sortedRuns(column, direction) {
  const key = column.order || column.value;
  return [...study.ordered].sort((a, b) => {
    const [first, second] = [key(a), key(b)];
    if (first === null || second === null) {
      return (first === null) - (second === null);
    }
    return direction * (typeof first === "string" ?
      first.localeCompare(second, "en", {numeric: true}) : first - second);
  });
}

function tableTools(table, rows) {
  const filter = html("input", {
    type: "search", placeholder: "Find a run", "aria-label": "Find a run",
    input: () => rows.forEach((row, run) => {
      row.hidden = !run.name.toLowerCase().includes(filter.value.toLowerCase());
    }),
  });
  const extra = html("input", {type: "checkbox", change: () => table.classList.toggle("full")});
  return html("div", {class: "tools"}, study.runs.length > 12 ? filter : "",
    table.querySelector(".extra") ? html("label", {}, extra, " The method's other figures") : "");
}

function addRunTable() {
  const correlated = study.runs.some(run => run.correlationAfter !== null);
  const section = addSection("runs", "Runs", "Click a run, here or in a plot, to follow it " +
    "through the page; Shift adds another. Drag across a plot to zoom. Errors are medians." +
    (correlated ? ` Chromatograms are correlated with that of ${study.model}.` : ""));
  const columns = runColumns();
  const rows = new Map(study.runs.map(run => [run, runRow(run, columns)]));
  const body = html("tbody");
  const sort = index => {
    const rising = heads[index].getAttribute("aria-sort") !== "ascending";
    heads.forEach(head => head.removeAttribute("aria-sort"));
    heads[index].setAttribute("aria-sort", rising ? "ascending" : "descending");
    body.replaceChildren(...sortedRuns(columns[index], rising ? 1 : -1).map(run => rows.get(run)));
  };
  const heads = columns.map((column, index) => html("th",
    {class: cellClass(column), scope: "col", click: () => sort(index)},
    html("button", {}, column.title)));
  sort(1);
  const table = html("table", {},
    html("thead", {}, groupRow(columns), html("tr", {}, heads)), body);
  const scroller = html("div", {class: "scroller"}, table);
  section.append(scroller, tableTools(table, rows));
  selection.listeners.push(() => {
    rows.forEach((row, run) => row.classList.toggle("selected", selection.runs.has(run)));
    const row = rows.get([...selection.runs].pop());
    const top = row ? row.offsetTop - scroller.scrollTop : table.tHead.offsetHeight;
    if (top < table.tHead.offsetHeight - 20 || top > scroller.clientHeight) {
      scroller.scrollTop = row.offsetTop - scroller.clientHeight / 2;
    }
  });
}
