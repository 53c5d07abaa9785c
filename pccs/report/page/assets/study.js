// The scatter plot and the table, which show the same filtered rows.
"use strict";

const PAGE_ROWS = 15;
const MOST_MARKS = 10000;
const LONG_TEXTS = ["message", "missed", "warnings", "design", "log"];
const COMPARE = {
  "<=": (a, b) => a <= b, ">=": (a, b) => a >= b, "<": (a, b) => a < b, ">": (a, b) => a > b,
  "=": (a, b) => a === b, "==": (a, b) => a === b, "!=": (a, b) => a !== b,
};

function inHertz(number, unit) {
  const name = Object.keys(HERTZ).find((known) => known.toLowerCase() === unit.toLowerCase());
  return Number((number * HERTZ[name]).toPrecision(12));
}

// A test of a row for what was typed over a column, or null if that makes no sense.
function filterOf(column, typed) {
  const text = typed.trim();
  if (!column.isNumber) {
    const [, sign, rest] = text.toLowerCase().match(/^(!=|==?)?\s*(.*)$/s);
    const at = (row) => column.values[row].toLowerCase();
    return sign ? (row) => COMPARE[sign](at(row), rest) : (row) => at(row).includes(rest);
  }
  const term = /\s*(<=|>=|==|!=|<|>|=)?\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)/gi;
  const plain = text.replaceAll("−", "-").replaceAll("≤", "<=").replaceAll("≥", ">=").replace(
    /([\d.]+)\s*([kmgt]?hz)/gi, (all, number, unit) => (column.isHertz ? inHertz(number, unit) : all),
  );
  const terms = [...plain.matchAll(term)];
  if (plain.replace(term, "") || (terms.length > 1 && terms.some(([, sign]) => !sign))) return null;
  return (row) => terms.every(([, sign, limit]) => column.values[row] !== null && (
    sign ? COMPARE[sign](column.values[row], Number(limit))
      : [column.values[row], parseFloat(cellText(column, row))].includes(Number(limit))
  ));
}

class Study {
  constructor({ columns, axes, objectives, mainFigures, papersSense, trends }) {
    Object.assign(this, { columns, axes, objectives, mainFigures, papersSense, page: 0, order: null, inputs: new Map() });
    this.column = Object.assign(Object.create(null), ...columns.map((column) => ({ [column.name]: column })));
    this.points = this.column.point.values;
    this.all = this.points.map((_, row) => row);
    this.listed = columns.filter((column) => !["design", "log"].includes(column.name));
    this.trends = trends && new Trends(this, trends);
    this.buildChoices();
    this.buildHead();
    this.listen();
  }

  is(name, value, row) {
    return this.column[name].values[row] === value;
  }

  symbol(row) {
    return { yes: "circle", "no goals": "square" }[this.column.mask_met.values[row]] ?? "circle-open";
  }

  caption(row) {
    const inCase = this.column.case?.values[row] ? [`case ${this.column.case.values[row]}`] : [];
    const settings = this.axes.map((axis) => `${axis} = ${cellText(this.column[axis], row)}`);
    return [`point ${this.points[row]}`, ...inCase, ...settings].join(", ");
  }

  hoverText(row, more) {
    const names = [...new Set(["point", "case", ...this.axes, ...this.objectives, ...more])];
    return names.filter((name) => this.column[name])
      .map((name) => plotText(`${name}: ${cellText(this.column[name], row)}`)).join("<br>");
  }

  buildChoices() {
    const plottable = this.columns.filter((column) => !LONG_TEXTS.includes(column.name));
    const varies = (name) => new Set(this.column[name]?.values).size > 1;
    const [y = "status", x = this.axes[0] ?? "point"] = this.objectives;
    const across = ["n_elements", ...this.objectives, ...this.axes].find(
      (name) => name !== y && varies(name) && (this.objectives.includes(name) || this.axes.includes(name)),
    );
    const colour = ["case", ...this.objectives, ...this.axes].find(
      (name) => name !== y && name !== across && varies(name),
    );
    for (const [id, chosen] of [["x-axis", across ?? x], ["y-axis", y], ["colour", colour ?? "status"]]) {
      byId(id).append(...plottable.map(({ name }) => element("option", { value: name }, name)));
      byId(id).value = chosen;
    }
  }

  buildHead() {
    const [names, filters] = [element("tr"), element("tr")];
    for (const column of this.listed) {
      const sort = element("button", { title: column.label }, column.name.replaceAll(".", ".\u200b"));
      const cell = element("th", { className: column.isNumber ? "" : "text" }, sort);
      sort.dataset.sort = column.name;
      sort.addEventListener("click", () => {
        this.order = { column, sign: this.order?.column === column ? -this.order.sign : 1 };
        for (const other of names.children) other.removeAttribute("aria-sort");
        cell.ariaSort = this.order.sign > 0 ? "ascending" : "descending";
        this.sort();
        this.drawTable(0);
      });
      const input = element("input", { size: 1, ariaLabel: `Filter ${column.name}`, spellcheck: false });
      this.inputs.set(column, input);
      names.append(cell);
      filters.append(element("th", {}, input));
    }
    byId("table").tHead.append(names, filters);
  }

  listen() {
    let pause;
    byId("table").addEventListener("input", () => {
      clearTimeout(pause);
      pause = setTimeout(() => this.update(), 250);
    });
    byId("subset").addEventListener("change", () => this.update());
    byId("clear").addEventListener("click", () => {
      for (const input of this.inputs.values()) input.value = "";
      byId("subset").value = "all";
      this.update();
    });
    byId("previous").addEventListener("click", () => this.drawTable(this.page - 1));
    byId("next").addEventListener("click", () => this.drawTable(this.page + 1));
    byId("trade-offs").addEventListener("change", () => this.drawScatter());
    const open = (event) => {
      const point = event.target.closest("[data-point]")?.dataset.point;
      if (point === undefined || (event.key && event.key !== "Enter")) return;
      event.preventDefault();
      openDesign(this, this.points.indexOf(Number(point)));
    };
    document.addEventListener("click", open);
    document.addEventListener("keydown", open);
  }

  update() {
    const tests = [{
      all: () => true,
      front: (row) => this.is("front", "yes", row),
      met: (row) => this.is("mask_met", "yes", row),
      drawn: (row) => designHolder(this.points[row]),
      failed: (row) => !this.is("status", "ok", row),
    }[byId("subset").value]];
    this.isUnreadable = false;
    for (const [column, input] of this.inputs) {
      const test = filterOf(column, input.value);
      input.ariaInvalid = String(!test);
      this.isUnreadable ||= !test;
      if (input.value.trim()) tests.push(test ?? (() => false));
    }
    this.rows = this.all.filter((row) => tests.every((test) => test(row)));
    this.sort();
    this.drawTable(0);
    return this.drawScatter();
  }

  sort() {
    if (!this.order) return;
    const { column: { values, isNumber }, sign } = this.order;
    const compare = isNumber ? (a, b) => a - b : new Intl.Collator("en", { numeric: true }).compare;
    const isBlank = (row) => values[row] === null || values[row] === "";
    this.rows.sort((a, b) => isBlank(a) - isBlank(b) || sign * compare(values[a], values[b]) || a - b);
  }

  drawTable(page) {
    this.page = page;
    const first = page * PAGE_ROWS;
    const rows = this.rows.slice(first, first + PAGE_ROWS);
    byId("table").tBodies[0].replaceChildren(...rows.map((row) => {
      const cells = this.listed.map((column) => element(
        "td",
        { className: column.isNumber ? "" : "text", title: column.values[row] ?? "" },
        cellText(column, row),
      ));
      const line = element("tr", { tabIndex: 0, className: this.is("status", "ok", row) ? "" : "failed" }, ...cells);
      line.dataset.point = this.points[row];
      return line;
    }));
    const none = this.isUnreadable ? "A filter cannot be read" : "No point passes";
    byId("shown").textContent = rows.length ? `${first + 1}–${first + rows.length} of ${this.rows.length}` : none;
    byId("previous").disabled = page === 0;
    byId("next").disabled = first + PAGE_ROWS >= this.rows.length;
  }

  drawScatter() {
    const [x, y, colour] = ["x-axis", "y-axis", "colour"].map((id) => this.column[byId(id).value]);
    const isLog = (column, id) => column.isNumber && byId(id).checked;
    const fits = (column, id, row) => column.values[row] !== null && (!isLog(column, id) || column.values[row] > 0);
    const placed = this.rows.filter((row) => fits(x, "x-log", row) && fits(y, "y-log", row));
    const stride = Math.ceil(placed.length / MOST_MARKS);
    const isFront = (row) => this.is("front", "yes", row);
    const drawn = placed.filter((row, at) => at % stride === 0 || isFront(row));
    const lost = this.rows.length - placed.length;
    byId("scatter-note").textContent = (lost ? `${lost} failed or have no value on these axes. ` : "")
      + (stride > 1 ? `Off the front, one point in ${stride} is marked: filter to see all.` : "");

    const isCrowded = drawn.length > 1500;
    const at = (column, rows) => rows.map((row) => (column.isNumber ? column.values[row] : plotText(column.values[row])));
    const marks = (rows, look) => ({
      x: at(x, rows), y: at(y, rows), customdata: rows, mode: "markers", hoverinfo: "text",
      text: rows.map((row) => this.hoverText(row, [x.name, y.name])),
      ...look,
    });
    const done = drawn.filter((row) => this.is("status", "ok", row));
    const traces = [];
    for (const front of [false, true]) {
      for (const { name, rows, paint } of this.colourGroups(colour, done)) {
        const own = rows.filter((row) => isFront(row) === front);
        const symbol = own.map((row) => this.symbol(row));
        const size = (front ? 11 : 6) * (isCrowded ? 0.6 : 1);
        const marker = { size, symbol, opacity: front ? 1 : 0.55, line: { width: front ? 1.5 : 1, color: "#fff0" }, ...paint(own) };
        const showlegend = name !== "" && (front || !rows.some(isFront));
        if (own.length) traces.push(marks(own, { name, legendgroup: name, showlegend, marker }));
      }
    }
    const failed = drawn.filter((row) => !this.is("status", "ok", row));
    if (failed.length) traces.push(marks(failed, { name: "failed", marker: { symbol: "x", color: "#b3261e", size: 9 } }));

    const axis = (column, id) => plotAxis(column.label, {
      type: !column.isNumber ? "category" : isLog(column, id) ? "log" : "linear",
      ...(column.isHertz ? IN_HERTZ : {}),
    });
    return Plotly.react(byId("scatter"), traces, {
      xaxis: axis(x, "x-log"),
      yaxis: axis(y, "y-log"),
      coloraxis: { colorscale: "Viridis", colorbar: { title: { text: plotText(colour.label), side: "right" }, thickness: 12 } },
      showlegend: true,
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
      margin: { l: 64, r: 20, t: 30, b: 46 },
      hovermode: "closest",
    }, PLOT_OPTIONS);
  }

  // Rows by colour: a scale for numbers, and else one colour for each of the first few values.
  colourGroups(column, rows) {
    const plain = (name, own, color) => ({ name: plotText(name), rows: own, paint: () => ({ color }) });
    if (column.isNumber) {
      const paint = (own) => ({ color: own.map((row) => column.values[row]), coloraxis: "coloraxis" });
      return [
        { name: "", rows: rows.filter((row) => column.values[row] !== null), paint },
        plain(`no ${column.name}`, rows.filter((row) => column.values[row] === null), "#9a9a9a"),
      ];
    }
    const names = [...new Set(column.values)].slice(0, SERIES.length);
    return [
      ...names.map((name, at) => plain(name, rows.filter((row) => column.values[row] === name), SERIES[at])),
      plain("others", rows.filter((row) => !names.includes(column.values[row])), "#9a9a9a"),
    ];
  }
}

unpack(byId("table-data")).then(async (data) => {
  const study = new Study(data);
  await Promise.all([study.update(), study.trends?.draw()]);
  byId("scatter").on("plotly_click", ({ points }) => openDesign(study, points[0].customdata));
  document.body.dataset.ready = "true";
});
