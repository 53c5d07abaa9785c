// What one setting does, what two do together, and which matter most. pccs/results/trends.py gives
// the levels of each setting and their effects; here they are only sliced.
"use strict";

class Trends {
  constructor(study, { axes, cases, effects, goals, metrics, chosen }) {
    Object.assign(this, { study, axes, cases, effects, goals, chosen });
    const options = (names) => names.map((name) => element("option", { value: name }, name));
    byId("trend-metric").append(...options([...new Set([...metrics, ...Object.keys(effects)])]));
    byId("pair-x").append(...options(axes.map(({ name }) => name)));
    byId("pair-y").append(...options(axes.map(({ name }) => name)));
    byId("pair-y").selectedIndex = 1;
    byId("pair").hidden = axes.length < 2;
    byId("trend-lines").append(...axes.map(() => element("div")));
    byId("trends").addEventListener("change", () => this.draw());
  }

  holdAt(row) {
    this.chosen = row;
    return this.draw();
  }

  // The rows that differ from the anchor only in these settings. Sampled settings move together.
  held(anchor, varied) {
    const isSampled = varied.some((axis) => axis.isSampled);
    const fixed = [this.cases, ...this.axes].filter((axis) => !varied.includes(axis) && !(isSampled && axis.isSampled));
    return this.study.all.filter((row) => fixed.every(({ values }) => values[row] === values[anchor]));
  }

  // For the chosen design's case and the first few others, the row that is most like it.
  anchors() {
    const likeness = (row) => this.axes.filter(({ values }) => values[row] === values[this.chosen]).length;
    const found = new Map([[this.cases.levels[this.chosen], this.chosen]]);
    for (const row of this.study.all) {
      const own = this.cases.levels[row];
      if (found.has(own) ? likeness(row) > likeness(found.get(own)) : found.size < SERIES.length) found.set(own, row);
    }
    return [...found].sort(([a], [b]) => a - b).map(([, row]) => row);
  }

  // The best of the rows in each cell, where `cellOf` numbers the cells.
  best(rows, cellOf) {
    const { values, sense } = this.metric;
    const best = [];
    for (const row of rows.filter((row) => values[row] !== null)) {
      const cell = cellOf(row);
      if (best[cell] === undefined || sense * values[row] < sense * values[best[cell]]) best[cell] = row;
    }
    return best;
  }

  async draw() {
    const { study, chosen } = this;
    this.metric = study.column[byId("trend-metric").value];
    byId("trend-held").textContent = study.caption(chosen);
    const moves = this.effects[this.metric.name].map(([name, span]) => `${name} by ${Number(span.toPrecision(3))}`);
    byId("trend-effects").textContent = `What moves its mean most: ${moves.join(", ")}.`;
    const panels = [...byId("trend-lines").children];
    await Promise.all([...this.axes.map((axis, at) => this.drawLine(panels[at], axis)), this.drawPair()]);
    for (const plot of [...panels, byId("pair-map")].filter((plot) => plot.on)) {
      plot.removeAllListeners("plotly_click");
      plot.on("plotly_click", ({ points: [{ customdata }] }) => Number.isInteger(customdata) && openDesign(study, customdata));
    }
  }

  drawLine(panel, axis) {
    const { study, metric } = this;
    const trace = (rows, xOf, look) => ({
      x: rows.map(xOf), y: rows.map((row) => metric.values[row]), customdata: rows, hoverinfo: "text",
      text: rows.map((row) => study.hoverText(row, [metric.name])), ...look,
    });
    const position = (row) => axis.positions[row];
    const bestOf = (rows) => this.best(rows, (row) => axis.levels[row]).filter(() => true);
    const envelope = trace(bestOf(study.all), position, {
      name: "best of any point", mode: "lines", line: { color: "#555", dash: "dash", width: 1.2 },
    });
    const lines = this.anchors().map((anchor, at) => {
      const held = this.held(anchor, [axis]);
      const rows = axis.isSampled ? held.filter((_, n) => n % Math.ceil(held.length / 1000) === 0) : bestOf(held);
      const symbol = rows.map((row) => study.symbol(row));
      const name = this.cases.labels.length > 1 ? this.cases.labels[this.cases.levels[anchor]] : "held";
      return trace(rows, position, {
        name: plotText(name), mode: axis.isSampled ? "markers" : "lines+markers",
        line: { color: SERIES[at] }, marker: { symbol, size: rows.length > 60 ? 4 : 8 },
      });
    });
    const star = trace([this.chosen], position, { name: "chosen", mode: "markers", marker: STAR, showlegend: false });
    const goal = this.goals[metric.name];
    const across = { type: "line", xref: "paper", x0: 0, x1: 1, y0: goal, y1: goal, line: { color: "#b3261e", width: 1, dash: "dot" } };
    const isWide = axis.places && axis.places[0] > 0 && axis.places.at(-1) >= 20 * axis.places[0];
    return drawPanel(panel, "", [envelope, ...lines, star], {
      xaxis: axis.places ? plotAxis(axis.title, { type: isWide ? "log" : "linear", ...ticksOf(axis) }) : levelAxis(axis),
      yaxis: plotAxis(metric.label),
      shapes: goal === undefined ? [] : [across],
      showlegend: true, legend: LEGEND_ON_TOP, hovermode: "closest",
    });
  }

  drawPair() {
    const { study, metric } = this;
    const [x, y] = ["pair-x", "pair-y"].map((id) => this.axes[byId(id).selectedIndex]);
    if (!y) return null;
    const spans = (rows) => [x, y].every(({ levels }) => rows.some((row) => levels[row] !== levels[rows[0]]));
    const slices = [this.chosen, ...this.anchors()].map((anchor) => this.held(anchor, [x, y]));
    const rows = slices.find(spans) ?? slices[0];
    const width = x.labels.length;
    const cellOf = (row) => y.levels[row] * width + x.levels[row];
    const best = this.best(rows, cellOf);
    const grid = (of) => y.labels.map((_, j) => x.labels.map((__, i) => (best[j * width + i] === undefined ? null : of(best[j * width + i]))));
    const isFew = Math.max(width, y.labels.length) <= 12;
    const cells = {
      type: "heatmap", z: grid((row) => metric.values[row]), customdata: grid((row) => row), hoverongaps: false,
      text: grid((row) => cellText(metric, row)), texttemplate: isFew ? "%{text}" : "", hoverinfo: "text",
      hovertext: grid((row) => study.hoverText(row, [metric.name])),
      colorscale: [[0, "#f7fbff"], [1, "#08306b"]], reversescale: metric.sense > 0, colorbar: colourBar(""),
    };
    const met = new Set(rows.filter((row) => study.is("mask_met", "yes", row)).map(cellOf));
    const edge = { ...outlineOf(met, width), name: "goals met", mode: "lines", line: { color: "#00a651", width: 4 }, hoverinfo: "skip" };
    const inCase = this.cases.labels.length > 1 ? `, case ${this.cases.labels[this.cases.levels[rows[0]]]}` : "";
    const outlined = met.size ? ", and goals are met inside the green line" : "";
    return drawPanel(byId("pair-map"), plotText(`${metric.label}${inCase}: darker is better${outlined}`), [cells, edge], {
      xaxis: levelAxis(x), yaxis: levelAxis(y), plot_bgcolor: "#ddd",
    });
  }
}

function ticksOf({ name, places, labels, isSampled }) {
  if (!isSampled && labels.length <= 7) return { tickvals: places, ticktext: labels.map(plotText) };
  return name === "frequency" ? IN_HERTZ : {};
}

function levelAxis({ title, labels }) {
  const tickvals = labels.map((_, level) => level).filter((level) => level % Math.ceil(labels.length / 12) === 0);
  const ticktext = tickvals.map((level) => plotText(labels[level].slice(0, 24)));
  return plotAxis(title, { tickvals, ticktext, range: [-0.5, labels.length - 0.5], showgrid: false });
}

// The sides of these cells that no other of them shares.
function outlineOf(cells, width) {
  const [x, y] = [[], []];
  for (const cell of cells) {
    const [i, j] = [cell % width, Math.floor(cell / width)];
    for (const [di, dj] of [[1, 0], [-1, 0], [0, 1], [0, -1]]) {
      if (i + di >= 0 && i + di < width && cells.has(cell + di + dj * width)) continue;
      x.push(i + (di - dj) / 2, i + (di + dj) / 2, null);
      y.push(j + (dj - di) / 2, j + (dj + di) / 2, null);
    }
  }
  return { x, y };
}
