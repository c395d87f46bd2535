// The table of runs.
/* global html, formatted, addSection, study, figureOf, selection, sortingHeads, sortedBy */
/* exported addRunTable */

function statusOf(run) {
  if (run.flagged) {
    return run.status === "unaligned" ? "✕ unaligned" : "▲ doubtful";
  }
  return run.status;
}

function classOf(run) {
  return run.flagged && run.status !== "unaligned" ? "doubtful" : run.status;
}

// The worst first.
function severity(run) {
  const statuses = ["unaligned", "doubtful", "reference", "interpolated", "aligned"];
  return statuses.indexOf(classOf(run));
}

function noteOn(run) {
  const measure = run.kind === "trace" ? "matched" : "residual";
  const excused = figureOf(run, measure) !== null || run.status !== "aligned";
  return [run.reason, ...run.doubts, excused ? "" : "Not measured."].join(" ").trim();
}

// A column is {title, value: a function of the run}, and may have a group, decimals (which make
// it one of numbers), a class, and an order to sort by in place of the value.
function figureColumn(group, title, name, decimals, scale = 1) {
  const value = run => figureOf(run, name) === null ? null : scale * figureOf(run, name);
  return {group, title, name, decimals, value};
}

// What else the method reported of each run.
function otherFigures(columns) {
  const shown = columns.map(column => column.name);
  const figures = study.runs.flatMap(run => run.figures);
  const units = new Map(figures.map(([name, , unit]) => [name, unit]));
  return [...units].filter(([name]) => !shown.includes(name)).map(([name, unit]) => ({
    ...figureColumn("Method", name.replace(/_/g, " ") + (unit ? ` (${unit})` : ""), name),
    extra: true,
  }));
}

function runColumns() {
  const varies = value => new Set(study.runs.map(value)).size > 1;
  const labels = [["Data", "kind"], ["Role", "role"], ["Batch", "batch"], ["Injection", "order"]]
    .map(([title, key]) => ({title, value: run => run[key]}))
    .filter(column => varies(column.value));
  const figures = [
    figureColumn("Shift (s)", "median", "median_shift", 1),
    figureColumn("Shift (s)", "largest", "max_shift", 1),
    figureColumn("Time error (s)", "before", "residual_before", 2),
    figureColumn("Time error (s)", "after", "residual", 2),
    figureColumn("Landmarks", "astray (%)", "astray", 0, 100),
    figureColumn("Similarity", "before", "similarity_before", 3),
    figureColumn("Similarity", "after", "similarity", 3),
    {group: "Peaks", title: "count", decimals: 0, value: run => run.peakCount},
    figureColumn("Peaks", "matched (%)", "matched", 0, 100),
  ];
  return [
    {title: "Run", class: "name", value: run => run.name, order: run => run.rank},
    {title: "Status", class: "status", value: statusOf, order: severity},
    ...labels,
    ...figures,
    ...otherFigures(figures),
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
    class: classOf(run),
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
  const correlated = study.runs.some(run => figureOf(run, "similarity") !== null);
  const section = addSection("runs", "Runs", "Click a run, here or in a plot, to follow it " +
    "through the page; Shift adds another. Drag across a plot to zoom. Errors are medians." +
    (correlated ? ` Similarities are to ${study.model}.` : ""));
  const columns = runColumns();
  const rows = new Map(study.runs.map(run => [run, runRow(run, columns)]));
  const body = html("tbody");
  const {heads, sort} = sortingHeads(columns, (column, direction) => body.replaceChildren(
    ...sortedBy(study.ordered, column.order || column.value, direction).map(run => rows.get(run))),
  cellClass);
  sort(1);
  const table = html("table", {class: "pickable"},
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
