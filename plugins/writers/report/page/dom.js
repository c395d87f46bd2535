// Making elements, and numbers as text.
/* exported html, svg, formatted, counted, addSection, addGrid, choice, sortingHeads, sortedBy */

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") {
      node.addEventListener(name, value);
    } else if (value !== undefined) {
      node.setAttribute(name, value);
    }
  }
  node.append(...children.flat());
  return node;
}

// An attribute that is a function listens for the event of its name. Strings become text nodes.
function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

// With `decimals`, or else to about three digits.
function formatted(value, decimals) {
  if (value === null) {
    return "–";
  }
  const size = Math.abs(value);
  const short = size >= 1e7 ? value.toExponential(2) : Number(value.toPrecision(3));
  const plain = size >= 100 && size < 1e7 ? value.toFixed(0) : String(short);
  const text = decimals === undefined ? plain : value.toFixed(decimals);
  return text.replace(/^-(?=[0.]*$)/, "").replace("-", "−");
}

function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

function addSection(id, title, caption) {
  const section = html("section", {id}, html("h2", {}, title),
    html("p", {class: "caption"}, caption));
  document.querySelector("main").append(section);
  document.getElementById("contents").append(html("a", {href: `#${id}`}, title));
  return section;
}

function addGrid(section, columns = "") {
  return section.appendChild(html("div", {class: `grid ${columns}`}));
}

// A menu of `options`, which calls `chosen` with the position of one.
function choice(label, options, chosen) {
  const menu = html("select", {change: () => chosen(menu.selectedIndex)},
    options.map(option => html("option", {}, option)));
  return html("label", {}, `${label} `, menu);
}

// Headings that call `sorted` with their column and 1 or -1; `sort` acts as a click on one.
function sortingHeads(columns, sorted, classOf = column => "decimals" in column ? "number" : "") {
  const sort = index => {
    const rising = heads[index].getAttribute("aria-sort") !== "ascending";
    heads.forEach(head => head.removeAttribute("aria-sort"));
    heads[index].setAttribute("aria-sort", rising ? "ascending" : "descending");
    sorted(columns[index], rising ? 1 : -1);
  };
  const heads = columns.map((column, index) => html("th",
    {class: classOf(column), scope: "col", click: () => sort(index)},
    html("button", {}, column.title)));
  return {heads, sort};
}

// Empty cells come last in either direction.
function sortedBy(items, key, direction) {
  const byText = new Intl.Collator("en", {numeric: true}).compare;
  return [...items].sort((a, b) => {
    const [first, second] = [key(a), key(b)];
    if (first === null || second === null) {
      return (first === null) - (second === null);
    }
    return direction * (typeof first === "string" ? byText(first, second) : first - second);
  });
}
