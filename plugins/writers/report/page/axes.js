// Scales, ticks, axes and keys. All styling is in attributes, so that a saved plot keeps it.
/* global svg, formatted, study, timeUnit */
/* exported INK, Scale, drawAxes, drawKey, runKey */

const INK = "#1b2430";

// Maps the values from `low` to `high` onto the pixels from `start` to `end`.
class Scale {
  constructor([low, high], start, end) {
    Object.assign(this, {low, high, start, end, factor: (end - start) / (high - low)});
  }

  pixel(value) {
    return this.start + (value - this.low) * this.factor;
  }

  value(pixel) {
    return this.low + (pixel - this.start) / this.factor;
  }
}

// An axis is {label, time: whether it follows timeUnit, whole: whether it counts things}.
function axisTicks(scale, axis, spacing) {
  const unit = axis.time ? timeUnit.seconds : 1;
  const rough = spacing / Math.abs(scale.factor) / unit;
  const power = 10 ** Math.floor(Math.log10(rough));
  const round = [1, 2, 5, 10].find(times => times * power >= rough * 0.75) * power;
  const step = axis.whole ? Math.max(round, 1) : round;
  const size = Math.max(Math.abs(scale.low), Math.abs(scale.high)) / unit;
  const exponent = size >= 1e5 || size < 1e-3 ? Math.floor(Math.log10(size)) : 0;
  const decimals = Math.min(12, Math.max(0, exponent - Math.floor(Math.log10(step) + 1e-9)));
  const first = Math.ceil(scale.low / unit / step);
  const count = Math.min(40, Math.floor(scale.high / unit / step) - first + 1);
  const ticks = Array.from({length: count}, (_, i) => (first + i) * step).map(value => ({
    value,
    pixel: Math.round(scale.pixel(value * unit)) + 0.5,
    text: formatted(value / 10 ** exponent, decimals),
  }));
  const raised = String(exponent).replace(/./g, digit => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit] || "⁻");
  const label = axis.label + (axis.time ? ` (${timeUnit.name})` : "") +
    (exponent === 0 ? "" : ` (×10${raised})`);
  return {ticks, label};
}

function drawAxes(x, y, xAxis, yAxis) {
  const across = axisTicks(x, xAxis, 64);
  const up = axisTicks(y, yAxis, 40);
  const [left, bottom] = [x.start - 0.5, y.start + 0.5];
  const rule = tick => svg("path", {
    d: `M${left} ${tick.pixel}H${x.end}`, stroke: tick.value === 0 ? "#aab3be" : "#edf0f3",
  });
  const frame = `M${left} ${y.end}V${bottom}H${x.end}` +
    across.ticks.map(tick => `M${tick.pixel} ${bottom}v4`).join("") +
    up.ticks.map(tick => `M${left} ${tick.pixel}h-4`).join("");
  return svg("g", {class: "axes", fill: INK, "text-anchor": "middle"},
    up.ticks.map(rule),
    svg("path", {d: frame, stroke: INK, fill: "none"}),
    svg("g", {class: "x"},
      across.ticks.map(tick => svg("text", {x: tick.pixel, y: bottom + 16}, tick.text))),
    svg("g", {class: "y", "text-anchor": "end"},
      up.ticks.map(tick => svg("text", {x: left - 7, y: tick.pixel + 4}, tick.text))),
    svg("text", {class: "label", x: (x.start + x.end) / 2, y: bottom + 32, "font-size": 12},
      across.label),
    svg("text", {
      class: "label", "font-size": 12,
      transform: `translate(13 ${(y.start + y.end) / 2}) rotate(-90)`,
    }, up.label));
}

// Entries are {text, colours: a strip of them, dashed}, or {text, sign: a function of x and y}.
function drawKey(entries, left, right) {
  const node = svg("g", {class: "key", fill: INK});
  const ruler = document.createElement("canvas").getContext("2d");
  ruler.font = "11px Helvetica, Arial, sans-serif";
  let [x, y] = [left, 10];
  for (const {text, colours = [], dashed, sign} of entries) {
    const signWidth = colours.length > 1 ? 48 : 16;
    const width = signWidth + 5 + ruler.measureText(text).width;
    if (x > left && x + width > right) {
      [x, y] = [left, y + 16];
    }
    const part = signWidth / colours.length;
    node.append(...colours.map((stroke, i) => svg("path", {
      d: `M${x + i * part} ${y}h${part}`, stroke, "stroke-width": colours.length > 1 ? 7 : 2.5,
      "stroke-dasharray": dashed ? "4 2" : undefined,
    })), sign ? sign(x + 10, y) : "", svg("text", {x: x + signWidth + 5, y: y + 4}, text));
    x += width + 14;
  }
  return {node, height: entries.length === 0 ? 0 : y + 8};
}

function runKey() {
  const short = name => name.length > 40 ? `${name.slice(0, 19)}…${name.slice(-19)}` : name;
  const runs = study.ordered;
  if (study.few) {
    return runs.map(run => ({text: short(run.name), colours: [run.colour], dashed: run.flagged}));
  }
  const last = runs.length - 1;
  const strip = {
    text: `${short(runs[0].name)} to ${short(runs[last].name)}, ` +
      `by ${study.injected ? "injection" : "name"}`,
    colours: Array.from({length: 8}, (_, i) => runs[Math.round(i * last / 7)].colour),
  };
  const flagged = {text: "doubtful or unaligned", colours: ["#d55e00"], dashed: true};
  return runs.some(run => run.flagged) ? [strip, flagged] : [strip];
}
