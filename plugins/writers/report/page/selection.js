// What holds for the whole page: the selected runs, the unit of time, and the tooltip.
/* global html, formatted */
/* exported selection, timeUnit, timeText, tooltip */

const selection = {
  runs: new Set(),
  listeners: [],

  // A click on `run`, or on nothing. With Shift, Ctrl or Command it adds or removes one.
  pick(run, event) {
    const adding = event.shiftKey || event.ctrlKey || event.metaKey;
    const removing = this.runs.has(run) && (adding || this.runs.size === 1);
    if (!adding) {
      this.runs.clear();
    }
    if (removing) {
      this.runs.delete(run);
    } else if (run) {
      this.runs.add(run);
    }
    this.listeners.forEach(listener => listener());
  },
};

// Of axes that show retention time. Shifts and errors are always in seconds.
const timeUnit = {name: "s", seconds: 1, decimals: 1, listeners: []};

function timeText(rt) {
  return `${formatted(rt / timeUnit.seconds, timeUnit.decimals)} ${timeUnit.name}`;
}

const tooltip = {
  node: document.getElementById("tooltip"),

  show(event, title, detail) {
    this.node.replaceChildren(html("b", {}, title), html("div", {}, detail));
    this.node.hidden = false;
    this.node.style.left = "0";
    const {width, height} = this.node.getBoundingClientRect();
    const fits = event.clientX + 14 + width < document.documentElement.clientWidth;
    this.node.style.left = `${Math.max(0, event.clientX + (fits ? 14 : -14 - width))}px`;
    this.node.style.top = `${Math.max(0, event.clientY - height - 8)}px`;
  },

  hide() {
    this.node.hidden = true;
  },
};
