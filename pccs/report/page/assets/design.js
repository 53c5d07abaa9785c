// The sheet that opens on one point.
"use strict";

// Matplotlib's cyclic "twilight", at nine stops.
const TWILIGHT = ["#e2d9e2", "#95b5c7", "#6276ba", "#592a8f", "#2f1436", "#741e4f", "#b25652", "#cca389", "#e2d9e2"]
  .map((colour, stop) => [stop / 8, colour]);

const designHolder = (point) => byId(`design-data-${point}`);

function drawLayout({ layout }) {
  const { title, unit, lineAxis } = layout;
  const axes = () => squareAxes(`x (${unit})`, `y (${unit})`);
  if (layout.image) {
    const cells = heatmap(layout.image, { x: floatsOf(layout.x), y: floatsOf(layout.y) });
    return drawPanel(byId("plot-layout"), `${title} (means)`, [cells], axes());
  }
  const [x, y, level, phase] = layout.sites.map(floatsOf);
  const size = Math.min(12, Math.max(2.5, 120 / Math.sqrt(x.length + floatsOf(layout.off[0]).length)));
  const lowest = level.reduce((a, b) => Math.min(a, b), -1);
  // Along a line, height is free to show the values, and what has none lies below them.
  const placed = (xs, ys, height) => (lineAxis === null ? { x: xs, y: ys } : { x: [xs, ys][lineAxis], y: height(xs) });
  const extra = (name, look) => ({
    ...placed(...layout[name].map(floatsOf), (xs) => xs.map(() => 1.15 * lowest)), name, hoverinfo: "name", ...look,
  });
  const hollow = { mode: "markers", marker: { size: 0.7 * size, color: "#b4b4b4", symbol: size > 4 ? "circle-open" : "circle" } };
  const extras = [
    extra("subarrays", { mode: "lines", line: { color: "black", width: 0.6 } }),
    extra("starts", { mode: "markers", marker: { size: 2.5, color: "#cfcfcf" } }),
    extra("off", hollow),
    extra("excluded", { mode: "markers", marker: { size, color: SERIES[5], symbol: "x" } }),
  ].filter((trace) => trace.x.length);
  const dots = (color, units, look) => ({
    ...placed(x, y, () => color), name: "active", mode: "markers",
    marker: lineAxis === null ? { size, color, colorbar: colourBar(units), line: { width: 0 }, ...look } : { color: SERIES[0] },
    customdata: color, hovertemplate: `%{x:.3f}, %{y:.3f}: %{customdata:.1f} ${units}<extra></extra>`,
  });
  const frame = (units, more) => (
    lineAxis === null ? { ...axes(), ...more } : { xaxis: plotAxis(`${"xy"[lineAxis]} (${unit})`), yaxis: plotAxis(units) }
  );
  const amplitudes = dots(level, "dB", { colorscale: "Viridis", cmin: lowest, cmax: 0 });
  const phases = dots(phase, "deg", { colorscale: TWILIGHT, cmin: -180, cmax: 180 });
  return Promise.all([
    drawPanel(byId("plot-layout"), title, [...extras, amplitudes], frame("amplitude (dB)")),
    drawPanel(byId("plot-phase"), "Phase", [phases], frame("degrees", { plot_bgcolor: "#8d9a93" })),
  ]);
}

function drawHistory({ history, measured, hasRipple }) {
  const x = floatsOf(history.iteration);
  const mode = x.length < 40 ? "lines+markers" : "lines";
  const side = (title, color, more) => plotAxis(title, { color, ...more });
  const ends = floatsOf(measured).map((figure, at) => ({
    name: "real array", x: x.slice(-1), y: [figure], yaxis: at ? "y2" : "y", mode: "markers",
    marker: { symbol: "diamond-open", size: 9, color: SERIES[5 * at], line: { width: 2 } },
  }));
  return drawPanel(byId("plot-history"), "The optimizer's estimates (◇ the real array)", [
    ...ends,
    { name: "sidelobe level", x, y: floatsOf(history.sll_db), mode, line: { color: SERIES[0] } },
    { name: "ripple", x, y: floatsOf(history.ripple_db), mode, line: { color: SERIES[5] }, yaxis: "y2" },
  ].filter(({ yaxis }) => hasRipple || yaxis !== "y2"), {
    xaxis: plotAxis("iteration"),
    yaxis: side("sidelobe level (dB)", SERIES[0]),
    yaxis2: side("ripple (dB)", SERIES[5], { overlaying: "y", side: "right", showgrid: false, tickmode: "auto" }),
  });
}

function drawCount({ levelByCount }) {
  const [x, y] = levelByCount.map(floatsOf);
  return drawPanel(byId("plot-count"), "Sidelobes at each count of the search", [{ x, y, mode: "lines+markers", line: { color: SERIES[0] } }], {
    xaxis: plotAxis("active elements"), yaxis: plotAxis("sidelobe level (dB)"),
  });
}

async function drawCuts(design) {
  const [point, isMatched] = [byId("overlay").value, byId("overlay-matched").checked];
  const rival = point === "" ? null : await unpack(designHolder(point));
  const other = rival?.patterns[Math.max(rival.modes?.drawn.indexOf(design.mode) ?? 0, 0)];
  const otherMode = rival?.modes && `${point}, mode ${rival.modes.drawn[rival.patterns.indexOf(other)]}`;
  if (other) Object.assign(other, { point: plotText(otherMode ?? point), isMatched, shift: isMatched ? 0 : other.peak.dbi - design.peak.dbi });
  await Promise.all(design.cuts.map((cut) => drawCut(design, cut, other)));
  byId("design").dataset.overlaid = point;
}

// Panels must be shown or hidden before any is drawn, since each takes the room that is left.
async function drawDesign(design) {
  const { map, layout, history, levelByCount, cuts } = design;
  const has = {
    map, solid: map && hasWebGl(), phase: layout.sites, history, count: levelByCount,
    "cut-elevation": cuts[1], "beam-elevation": cuts[1],
  };
  for (const [name, content] of Object.entries(has)) byId(`plot-${name}`).hidden = !content;
  for (const id of ["plot-layout", "plot-phase"]) byId(id).classList.toggle("wide", layout.lineAxis !== null);
  byId("overlay").onchange = byId("overlay-matched").onchange = () => drawCuts(design);
  await Promise.all([
    drawLayout(design), drawCuts(design), map && drawMap(design), history && drawHistory(design), levelByCount && drawCount(design),
  ]);
  // Without a graphics card this takes a second or two, so the rest is shown first.
  if (has.solid) await new Promise((shown) => setTimeout(shown, 50)).then(() => byId("design").open && drawSolid(design));
}

function hasWebGl() {
  return hasWebGl.answer ??= Boolean(document.createElement("canvas").getContext("webgl"));
}

function shellWord(text) {
  return /^[\w./=-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

function showFigures(figures) {
  byId("design-figures").replaceChildren(...figures.map(([words, value, notes]) => element(
    "div", {}, element("dt", {}, words), ...[value, ...notes].map((text) => element("dd", {}, text)),
  )));
}

function showNotes(notes, hints) {
  byId("design-notes").replaceChildren(
    ...Object.entries(notes).filter(([, text]) => text).map(([words, text]) => element("p", { className: "notice" }, `${words}: ${text}`)),
    ...hints.filter(Boolean).map((text) => element("p", { className: "hint" }, text)),
  );
}

// Shows one mode of a point, or the point itself. Without `design`, it is not drawn on the page.
async function showPoint(study, row, design, mode) {
  const text = (name) => (study.column[name] ? cellText(study.column[name], row) : "");
  const [dialog, plots, commands] = ["design", "design-plots", "design-commands"].map(byId);
  const isFailed = text("status") !== "ok";
  dialog.dataset.drawn = "";
  const names = study.mainFigures.filter((name) => !isFailed && !mode && text(name) && study.column[name].values[row] !== null);
  showFigures(design?.figures ?? names.map((name) => [name === "mask_met" ? "goals met" : study.column[name].label, text(name), []]));
  const [missed, warnings] = ["missed", "warnings"].map((name) => (mode ? design?.[name] : text(name)));
  const isPapers = !isFailed && study.papersSense.includes(text("method"));
  showNotes({ "Failed": text("message"), "Log": text("log"), "Goals missed": missed, "Warning": warnings }, [
    isPapers && `${text("method")} aims its goals at sll_db and ripple_db. The cuts draw them as a mask, which is stricter.`,
    design?.conditions,
  ]);

  const option = mode ? ` ${shellWord(`--mode=${mode}`)}` : "";
  commands.hidden = isFailed;
  commands.querySelector("p").textContent = (design ? "" : `This ${mode ? "mode" : "design"} is not drawn on the page. `)
    + "To draw or export it, run these in the folder that holds this page:";
  commands.querySelector("pre").textContent = `pccs plot . ${text("point")}${option}\n`
    + `pccs export ${shellWord(text("design"))} --format csv${option}`;
  byId("hold").hidden = isFailed || !study.trends;
  byId("overlay-controls").hidden = !design || byId("overlay").length < 2;

  for (const panel of plots.children) Plotly.purge(panel);
  plots.hidden = !design;
  if (design) await drawDesign({ ...design, mode });
  Object.assign(dialog.dataset, { drawn: text("point"), mode: mode ?? "" });
}

async function openDesign(study, row) {
  const [dialog, holder] = [byId("design"), designHolder(study.points[row])];
  dialog.dataset.drawn = "";
  byId("design-title").textContent = study.caption(row).replace("point", "Point");
  byId("hold").onclick = () => {
    dialog.close();
    study.trends.holdAt(row);
    byId("trends").scrollIntoView();
  };
  const others = study.all.filter((other) => other !== row && designHolder(study.points[other]));
  byId("overlay").replaceChildren(
    element("option", { value: "" }, "no other design"),
    ...others.map((other) => element("option", { value: study.points[other] }, study.caption(other))),
  );
  const { patterns = [], modes } = holder ? await unpack(holder) : {};
  byId("modes").hidden = !modes;
  if (!dialog.open) dialog.showModal();
  dialog.scrollTop = 0;
  await (modes ? showModes(modes, (mode) => showPoint(study, row, patterns[modes.drawn.indexOf(mode)], mode)) : showPoint(study, row, patterns[0]));
}

byId("design").addEventListener("click", (event) => {
  if (event.target === event.currentTarget) event.currentTarget.close();
});
byId("design").addEventListener("close", () => {
  if (!byId("design").open) for (const panel of byId("design-plots").children) Plotly.purge(panel);
});
