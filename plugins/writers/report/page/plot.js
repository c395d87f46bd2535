// A plot that answers the pointer: hover to name, click to select, drag to zoom.
/* global html, svg, formatted, selection, timeText, tooltip, INK, Scale, drawAxes, drawKey,
   depthOf, drawMark, nearestPoint, extentOf, savePlot */
/* exported Plot, View, plots */

const MARGIN = {left: 58, right: 14, top: 8, bottom: 40};
const DRAG = 6; // px that tell a drag from a click
const plots = [];

// The ranges that some plots share, so that before and after are seen at one scale.
class View {
  // `fixedY` is shown in place of all the data's range, until the user zooms.
  constructor(fixedY = null) {
    Object.assign(this, {fixedY, plots: [], x: null, y: null});
  }

  ranges() {
    const marks = this.plots.flatMap(plot => plot.marks).filter(mark => !mark.outside);
    const padded = ([low, high], share) => {
      const pad = (high - low) * share || Math.abs(high) * 0.01 || 1;
      return [low === 0 && high > 0 ? 0 : low - pad, high + pad];
    };
    const x = this.x || padded(extentOf(marks, "xs"), 0.015);
    const [low, high] = extentOf(marks, "ys", x);
    const y = this.plots[0].spec.y.zero ? [Math.min(low, 0), Math.max(high, 0)] : [low, high];
    return [x, this.y || this.fixedY || padded(y, 0.06)];
  }

  zoom(x, y) {
    Object.assign(this, {x, y});
    this.draw();
  }

  draw() {
    const ranges = this.ranges();
    this.plots.forEach(plot => plot.draw(...ranges));
  }
}

class Plot {
  // `spec` is {title, height, x and y: axes, key: entries}. Nothing shows until view.draw().
  constructor(parent, spec, marks, view = new View()) {
    Object.assign(this, {spec, marks, view, clip: `clip${plots.length}`, dragFrom: null});
    this.picture = svg("svg", {
      role: "img", "aria-label": spec.title,
      "font-family": "Helvetica, Arial, sans-serif", "font-size": 11,
    });
    this.title = html("span", {}, spec.title);
    this.pointer = svg("svg", {class: "pointer", "aria-hidden": true});
    this.reset = html("button", {class: "reset", click: () => view.zoom(null, null)}, "Reset zoom");
    this.canvas = html("div", {
      class: "canvas",
      style: `min-height: ${spec.height}px`,
      pointerdown: event => this.press(event),
      pointermove: event => this.move(event),
      pointerup: event => this.release(event),
      pointerleave: () => this.leave(),
      pointercancel: () => this.leave(),
      dblclick: () => view.zoom(null, null),
    }, this.picture, this.pointer);
    parent.append(html("figure", {},
      html("figcaption", {}, this.title, this.reset,
        html("button", {class: "save", click: () => savePlot(this)}, "Save SVG")),
      this.canvas));
    view.plots.push(this);
    plots.push(this);
    selection.listeners.push(() => this.drawSelection());
  }

  rename(title) {
    this.spec.title = this.title.textContent = title;
    this.picture.setAttribute("aria-label", title);
  }

  layer(name, children) {
    return svg("g", {
      class: name, "clip-path": `url(#${this.clip})`,
      fill: "none", "stroke-linecap": "round", "stroke-linejoin": "round",
    }, children);
  }

  draw(xRange, yRange) {
    const width = Math.max(this.canvas.clientWidth, 240);
    const key = drawKey(this.spec.key || [], MARGIN.left, width - MARGIN.right);
    const height = this.spec.height + key.height;
    const x = new Scale(xRange, MARGIN.left, width - MARGIN.right);
    const y = new Scale(yRange, height - MARGIN.bottom, MARGIN.top + key.height);
    Object.assign(this, {width, height, x, y});
    for (const node of [this.picture, this.pointer]) {
      node.setAttribute("width", width);
      node.setAttribute("height", height);
      node.setAttribute("viewBox", `0 0 ${width} ${height}`);
    }
    const marks = this.marks.filter(mark => !mark.detail).sort((a, b) => depthOf(a) - depthOf(b));
    this.all = this.layer("all", marks.map(mark => drawMark(mark, x, y)));
    this.chosen = this.layer("chosen", []);
    this.picture.replaceChildren(
      svg("clipPath", {id: this.clip},
        svg("rect", {x: x.start, y: y.end, width: x.end - x.start, height: y.start - y.end})),
      drawAxes(x, y, this.spec.x, this.spec.y), key.node, this.all, this.chosen);
    this.reset.hidden = this.view.x === null && this.view.y === null;
    this.drawSelection();
  }

  drawSelection() {
    const chosen = this.marks.filter(mark => selection.runs.has(mark.run));
    const fading = selection.runs.size > 0 && this.marks.some(mark => mark.run);
    this.all.setAttribute("opacity", fading ? 0.2 : 1);
    this.chosen.replaceChildren(...chosen.map(mark => drawMark(mark, this.x, this.y, true)));
  }

  // The event's place in pixels, kept within the axes.
  place(event) {
    const box = this.canvas.getBoundingClientRect();
    return [
      Math.max(this.x.start, Math.min(this.x.end, event.clientX - box.left)),
      Math.max(this.y.end, Math.min(this.y.start, event.clientY - box.top)),
    ];
  }

  pointAt(event) {
    const shown = this.marks.filter(mark =>
      (mark.run || mark.describe) && mark.shape !== "area" &&
      (!mark.detail || selection.runs.has(mark.run)));
    return nearestPoint(shown, this.x, this.y, ...this.place(event));
  }

  // The pixels dragged over. A flat drag takes the whole height, and `y` is then null.
  dragged(event) {
    const [x, y] = this.place(event).map((to, i) => [to, this.dragFrom[i]].sort((a, b) => a - b));
    return x[1] - x[0] < DRAG ? null : {x, y: y[1] - y[0] < 3 * DRAG ? null : y};
  }

  press(event) {
    if (event.button === 0) {
      this.dragFrom = this.place(event);
      this.canvas.setPointerCapture(event.pointerId);
    }
  }

  move(event) {
    const box = this.dragFrom && this.dragged(event);
    const point = box ? null : this.pointAt(event);
    this.pointer.replaceChildren();
    tooltip.hide();
    if (box) {
      const [top, bottom] = box.y || [this.y.end, this.y.start];
      this.pointer.append(svg("path", {
        d: `M${box.x[0]} ${top}H${box.x[1]}V${bottom}H${box.x[0]}z`,
        fill: "#0072b2", "fill-opacity": 0.12, stroke: "#0072b2",
      }));
    } else if (point) {
      this.hover(event, point);
    }
  }

  hover(event, {mark, position}) {
    const lines = this.marks.filter(other =>
      mark.run && other.run === mark.run && other.shape === "line");
    const ring = {shape: "ring", xs: [mark.xs[position]], ys: [mark.ys[position]]};
    this.pointer.append(this.layer("hovered", (mark.shape === "line" ? lines : [...lines, ring])
      .map(shown => drawMark({...shown, colour: INK}, this.x, this.y, true))));
    const [px, py] = this.place(event);
    const [x, y] = mark.shape === "line" ? [this.x.value(px), this.y.value(py)] :
      [mark.xs[position], mark.ys[position]];
    const time = timeText(x);
    tooltip.show(event, ...mark.describe ? mark.describe(position, time) :
      [mark.run.name, `${time} · ${this.spec.y.label}: ${formatted(y)}`]);
  }

  release(event) {
    const box = this.dragFrom && this.dragged(event);
    if (box) {
      const x = box.x.map(pixel => this.x.value(pixel));
      const y = box.y && box.y.map(pixel => this.y.value(pixel)).reverse();
      const resolved = range => !range || range[1] - range[0] > 1e-7 * Math.abs(range[1]) + 1e-9;
      if (resolved(x) && resolved(y)) {
        this.view.zoom(x, y);
      }
    } else if (this.dragFrom) {
      const point = this.pointAt(event);
      if (point && point.mark.run) {
        selection.pick(point.mark.run, event);
      }
    }
    this.leave();
  }

  leave() {
    this.dragFrom = null;
    this.pointer.replaceChildren();
    tooltip.hide();
  }
}
