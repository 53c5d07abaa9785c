// A design's modes: their table, the choice of one, and the coverage of each codebook.
"use strict";

function drawCoverage(panel, { name, axis, angles, gain, crossovers, lowest: [dbi, ...place] }) {
  const [at, rows] = [angles.map(floatsOf), gain.map(floatsOf)];
  const titles = ["azimuth (degrees)", "elevation (degrees)"];
  const ring = { name: "lowest", mode: "markers", cliponaxis: false, marker: { symbol: "circle-open", size: 11, color: "red", line: { width: 2 } } };
  const thin = { color: "#0009", width: 0.6 };
  const title = plotText(`Coverage of ${name}: the best beam's gain, the crossovers and the lowest point`);
  if (axis !== null) {
    const shapes = floatsOf(crossovers).map((x) => ({ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 0.05, line: thin }));
    return drawPanel(panel, title, [
      { name: "best beam", x: at[axis], y: rows.flat(), mode: "lines", line: { color: SERIES[0] } },
      { ...ring, x: [place[axis]], y: [dbi] },
    ], { xaxis: plotAxis(titles[axis]), yaxis: plotAxis("gain (dBi)"), shapes });
  }
  const [x, y] = crossovers.map(floatsOf);
  return drawPanel(panel, title, [
    {
      type: "heatmap", x: at[0], y: at[1], z: rows, colorscale: "Viridis", colorbar: colourBar("dBi"),
      hovertemplate: "%{x:.1f}°, %{y:.1f}°: %{z:.2f} dBi<extra></extra>",
    },
    { name: "crossovers", x, y, mode: "lines", line: thin, hoverinfo: "skip" },
    { ...ring, x: [place[0]], y: [place[1]] },
  ], { xaxis: plotAxis(titles[0], { range: [at[0][0], at[0].at(-1)] }), yaxis: plotAxis(titles[1], { range: [at[1][0], at[1].at(-1)] }) });
}

// `show` is given the name of the mode that the reader chooses, and at first that of the worst.
async function showModes({ verdict, count, names, drawn, verdicts, columns, codebooks }, show) {
  const choose = (name) => {
    byId("mode").value = name;
    lines.forEach((line, at) => { line.ariaCurrent = String(names[at] === name); });
    return show(name);
  };
  const lines = names.map((name, at) => element(
    "tr",
    { onclick: () => choose(name) },
    element("td", { className: "text" }, name),
    element("td", { className: verdicts[at] === "no" ? "bad" : "" }, verdicts[at]),
    ...columns.map(([, cells]) => element("td", {}, cells[at])),
  ));
  const heads = ["mode", "goals met", ...columns.map(([words]) => words)];
  byId("modes-table").replaceChildren(
    element("thead", {}, element("tr", {}, ...heads.map((words, at) => element("th", { className: at ? "" : "text" }, words)))),
    element("tbody", {}, ...lines),
  );
  byId("modes-note").textContent = `${verdict} Click one to draw it.`
    + (names.length < count ? ` The table has ${names.length}, the worst among them, and modes.csv has all.` : "");
  const remark = (name) => (name === drawn[0] ? " (the worst)" : drawn.includes(name) ? "" : " (not drawn here)");
  byId("mode").replaceChildren(...names.map((name) => element("option", { value: name }, name + remark(name))));
  byId("mode").onchange = () => choose(byId("mode").value);

  for (const old of byId("coverage").querySelectorAll(".plot")) Plotly.purge(old);
  const panels = codebooks.map(() => element("div", { className: "plot" }));
  byId("coverage").replaceChildren(...codebooks.map(({ caption }, at) => element("div", {}, panels[at], element("p", { className: "hint" }, caption))));
  await Promise.all(codebooks.map((book, at) => drawCoverage(panels[at], book)));
  await choose(drawn[0]);
}
