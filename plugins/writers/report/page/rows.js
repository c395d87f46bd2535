// The rows of the table, to search, sort and open.
/* global html, formatted, counted, addSection, study, timeUnit, sortingHeads, sortedBy, IonPanel */
/* exported addRows, addRequestedRows */

const PAGE = 100; // rows that are shown at a time

function tableRows() {
  const {columns, found, drawn} = study.table;
  const rows = columns.group.map((_, rank) => ({rank, drawn: drawn[rank]}));
  for (const [name, values] of Object.entries(columns)) {
    values.forEach((value, i) => rows[i][name] = value);
  }
  for (const [name, pairs] of Object.entries(found)) {
    for (let i = 0; i < pairs.length; i += 2) {
      rows[pairs[i]][name] = pairs[i + 1];
    }
  }
  return rows;
}

// A column is {title, value: a function of the row}, and has `decimals` if it holds numbers.
function rowColumns(rows) {
  const of = name => row => name in row ? row[name] : null;
  const known = name => row => row[name] || null;
  const signs = {1: "+", "-1": "−"};
  const switching = rows.some(row => row.polarity !== rows[0].polarity);
  return [
    {title: "Group", decimals: 0, value: of("group")},
    {title: "m/z", decimals: 4, value: of("mz")},
    {
      title: `Time (${timeUnit.name})`, decimals: timeUnit.decimals,
      value: row => row.rt / timeUnit.seconds,
    },
    {title: "Series", value: known("series")},
    {title: "Polarity", value: row => switching && signs[row.polarity] || null},
    {title: "Charge", decimals: 0, value: known("charge")},
    {title: "Detected in", decimals: 0, value: of("detected")},
    {title: "Highest intensity", decimals: undefined, value: of("highest")},
    {title: "Time spread (s)", decimals: 1, value: of("rt_spread")},
    {title: "Probability", decimals: 2, value: of("probability")},
    {title: "Isotope", decimals: 0, value: of("isotope")},
    {title: "Adduct", value: of("adduct")},
    {title: "Blank ratio", decimals: undefined, value: of("blank_ratio")},
    {title: "QC CV", decimals: 2, value: of("qc_cv")},
    {title: "MS2 scans", decimals: 0, value: of("ms2")},
    {title: "Duplicate of", decimals: 0, value: of("duplicate_of")},
  ].filter(column => rows.some(row => column.value(row) !== null));
}

// The [low, high] that "400-410" stands for, or "400.2": what rounds to it, and `slack` more.
// Null if the text is neither.
function rangeOf(text, slack) {
  const number = "(\\d+(?:\\.(\\d*))?)";
  const match = text.replace(/,/g, ".").match(`^${number}(?:\\s*[-–]\\s*${number}?)?$`);
  if (!match) {
    return null;
  }
  const value = Number(match[1]);
  if (match[3] !== undefined) {
    return [value, Number(match[3])].sort((a, b) => a - b);
  }
  const reach = 0.5 * 0.1 ** (match[2] || "").length + slack(value);
  return [value - reach, value + reach];
}

function massTest(text) {
  const range = rangeOf(text, mz => 10e-6 * mz);
  if (range) {
    return row => row.mz >= range[0] && row.mz <= range[1];
  }
  if (text.startsWith("#")) {
    return row => text === "#" || row.group === Number(text.slice(1));
  }
  const word = text.toLowerCase().replace(/ /g, "");
  return row => `${row.series}\n${row.adduct || ""}`.toLowerCase().replace(/ /g, "")
    .includes(word);
}

function timeTest(text) {
  const lengths = study.runs.map(run => run.range[1] - run.range[0]).sort((a, b) => a - b);
  const range = rangeOf(text, () => 0.01 * lengths[lengths.length >> 1] / timeUnit.seconds);
  return row => text === "" || (range !== null &&
    row.rt >= range[0] * timeUnit.seconds && row.rt <= range[1] * timeUnit.seconds);
}

class RowTable {
  constructor(section) {
    const box = (id, label, placeholder) => html("input", {
      id, type: "search", placeholder, "aria-label": label, input: () => this.search(),
    });
    this.rows = tableRows();
    this.mass = box("find-mz", "m/z", "279.05, 270-280 or #17");
    this.time = box("find-time", "Time", "one, or a range");
    this.count = html("span", {id: "found"});
    this.scroller = html("div", {class: "scroller", scroll: () => this.showMoreNearTheEnd()});
    section.append(html("div", {class: "tools"}, html("label", {}, "m/z ", this.mass),
      html("label", {}, "Time ", this.time), this.count, this.strayButtons()), this.scroller);
    this.panel = new IonPanel(section);
    this.build();
    this.open(this.rows[0]);
    timeUnit.listeners.push(() => this.build());
  }

  strayButtons() {
    const buttons = study.table.strays.slice(0, 8).map(mz => html("button", {
      class: "stray",
      click: () => {
        // Masses are only as accurate as the windows in which they are summed.
        const reach = Math.max(this.rows[0].drawn.window || 0, 20e-6 * mz);
        const decimals = reach < 0.03 ? 4 : 2;
        this.mass.value = `${(mz - reach).toFixed(decimals)}-${(mz + reach).toFixed(decimals)}`;
        this.time.value = "";
        this.search();
        this.open(this.found[0] || this.panel.row);
      },
    }, mz.toFixed(1)));
    return buttons.length === 0 ? "" :
      html("span", {class: "tools strays"}, "No warp brings together:", buttons);
  }

  build() {
    this.columns = rowColumns(this.rows);
    this.order = this.rows;
    this.body = html("tbody");
    const {heads} = sortingHeads(this.columns, (column, direction) => {
      this.order = sortedBy(this.rows, column.value, direction);
      this.search();
    });
    this.scroller.replaceChildren(html("table", {class: "pickable"},
      html("thead", {}, html("tr", {}, heads)), this.body));
    this.search();
  }

  search() {
    const tests = [massTest(this.mass.value.trim()), timeTest(this.time.value.trim())];
    this.found = this.order.filter(row => tests.every(test => test(row)));
    this.count.textContent = counted(this.found.length, "row");
    this.body.replaceChildren();
    this.scroller.scrollTop = 0;
    this.showMore();
  }

  showMore() {
    const shown = this.body.rows.length;
    this.body.append(...this.found.slice(shown, shown + PAGE).map(row => this.line(row)));
  }

  showMoreNearTheEnd() {
    const {scrollTop, scrollHeight, clientHeight} = this.scroller;
    if (scrollHeight - scrollTop < 3 * clientHeight) {
      this.showMore();
    }
  }

  line(row) {
    const cell = column => "decimals" in column ?
      html("td", {class: "number"}, formatted(column.value(row), column.decimals)) :
      html("td", {}, column.value(row) || "");
    return html("tr", {
      class: `${row.drawn ? "drawn" : "left-out"}${row === this.panel.row ? " selected" : ""}`,
      tabindex: 0,
      click: () => this.open(row),
      keydown: event => this.pressed(event, row),
    }, this.columns.map(cell));
  }

  pressed(event, row) {
    const step = {Enter: 0, ArrowUp: -1, ArrowDown: 1}[event.key];
    const position = this.found.indexOf(row) + step;
    if (this.body.rows[position]) {
      event.preventDefault();
      this.body.rows[position].focus();
      this.open(this.found[position]);
    }
  }

  open(row) {
    [...this.body.rows].forEach((line, i) =>
      line.classList.toggle("selected", this.found[i] === row));
    this.panel.show(row);
  }
}

function addRows() {
  if (!study.table) {
    return;
  }
  const {total, columns, drawn} = study.table;
  const listed = columns.group.length;
  const section = addSection("rows", "Table", [
    listed < total ? `The strongest ${listed.toLocaleString("en")} of the table's ` +
      `${counted(total, "row")}. ` : "The table's rows, the strongest first. ",
    "Click one to see its ion in every run. ",
    ...drawn.length === total ? [] : [
      `This page holds ${counted(drawn.length, "picture")}; for any other row, run `,
      html("code", {}, "coelute show RESULT GROUP"), " or ",
      html("code", {}, "coelute show RESULT MZ@TIME"), ".",
    ],
  ]);
  new RowTable(section);
}

function addRequestedRows() {
  const section = addSection("rows", "Ions", "Each ion in every run, before and after alignment. " +
    "Click a run to follow it; drag across a plot to zoom.");
  tableRows().forEach(row => new IonPanel(section).show(row));
}
