// A design's pattern: as a map, in cuts, and in three dimensions.
"use strict";

const EDGES = {
  "core": { color: "black", width: 1 },
  "start of sidelobe zone": { color: "#ff5fa2", width: 1, dash: "dash" },
  "keep-out zone": { color: "#e69f00", width: 1.5 },
};
const RADIAN = Math.PI / 180;

function drawMap({ map }) {
  const { box: [across, up], titles, edges, onEarth } = map;
  const trace = heatmap(map, {});
  const [dx, dy] = [(across[1] - across[0]) / map.width, (up[1] - up[0]) / trace.z.length];
  const lines = Object.entries(edges).map(([name, [x, y]]) => (
    { name, x: floatsOf(x), y: floatsOf(y), mode: "lines", line: EDGES[name], hoverinfo: "name" }
  ));
  const placed = { ...trace, x0: across[0] + dx / 2, dx, y0: up[0] + dy / 2, dy };
  const axes = squareAxes(...titles, { range: [...across] });
  axes.yaxis.range = onEarth ? [up[1], up[0]] : [...up];
  axes.yaxis.scaleratio = (across[1] - across[0]) / (up[1] - up[0]);
  return drawPanel(byId("plot-map"), "Pattern", [placed, ...lines], axes);
}

// The map's level in a direction, between its pixels.
function samplerOf(map) {
  const rows = levelsOf(map);
  const [cos, sin] = [Math.cos(map.tilt * RADIAN), Math.sin(map.tilt * RADIAN)];
  return (u, v, w) => {
    const [up, ahead] = [v * cos + w * sin, w * cos - v * sin];
    const place = map.inDegrees ? [Math.atan2(u, ahead) / RADIAN, Math.atan2(up, Math.hypot(u, ahead)) / RADIAN] : [u, v];
    const [x, y] = [map.width, rows.length].map((count, at) => (place[at] - map.box[at][0]) / (map.box[at][1] - map.box[at][0]) * count - 0.5);
    let [sum, weights] = [0, 0];
    for (const i of [Math.floor(x), Math.floor(x) + 1]) {
      for (const j of [Math.floor(y), Math.floor(y) + 1]) {
        const weight = (rows[j]?.[i] ?? null) === null ? 0 : (1 - Math.abs(x - i)) * (1 - Math.abs(y - j));
        sum += weight && weight * rows[j][i];
        weights += weight;
      }
    }
    return weights ? sum / weights : map.floor;
  };
}

// A wide view is a balloon whose radius is the level. A narrow one would be a needle, and is a relief.
function drawSolid({ map, floor, peak }) {
  const levelAt = samplerOf(map);
  const isBalloon = map.reach > 0.5;
  const steps = Math.min(120, map.width);
  const nodes = Array.from({ length: steps + 1 }, (_, ring) => Array.from({ length: 2 * steps + 1 }, (__, spoke) => {
    const [theta, phi] = [Math.asin(map.reach) * ring / steps, Math.PI * spoke / steps];
    const [u, v, w] = [Math.sin(theta) * Math.cos(phi), Math.sin(theta) * Math.sin(phi), Math.cos(theta)];
    const level = levelAt(u, v, w);
    const radius = 1 - level / floor;
    return [...(isBalloon ? [radius * u, radius * v, radius * w] : [u / map.reach, v / map.reach, radius]), level + peak.dbi];
  }));
  const [x, y, z, surfacecolor] = [0, 1, 2, 3].map((part) => nodes.map((ring) => ring.map((node) => node[part])));
  const axis = (text) => ({ title: { text }, showticklabels: false, showspikes: false });
  return drawPanel(byId("plot-solid"), `Drag to turn the pattern: ${peak.name}`, [{
    type: "surface", x, y, z, surfacecolor, colorscale: "Viridis", cmin: floor + peak.dbi, cmax: peak.dbi,
    colorbar: colourBar("dBi"), hoverinfo: "skip",
  }], {
    margin: { l: 10, r: 0, t: 36, b: 0 },
    scene: { xaxis: axis("x"), yaxis: axis("y"), zaxis: axis("z"), aspectmode: "data", camera: { eye: { x: 1.4, y: -1.4, z: 0.9 } } },
  });
}

// `other` is a second design, whose levels are raised by `other.shift`.
function cutTraces(cut, other) {
  const line = (name, x, y, look, shift = 0) => ({
    name, x: floatsOf(x), y: floatsOf(y).map((level) => level + shift), mode: "lines",
    line: { simplify: false, ...look }, hovertemplate: "%{x:.2f}°: %{y:.2f} dB",
  });
  const rival = other?.cuts.find(({ along }) => along === cut.along);
  return [
    line("design", cut.position, cut.after, { color: SERIES[0], width: 1.6 }),
    rival && line(`point ${other.point}${rival.place === cut.place ? "" : rival.place}`, rival.position, rival.after, { color: SERIES[3], width: 1.6 }, other.shift),
    line("upper limit", ...cut.ceiling, { color: SERIES[5], width: 2 }),
    line("lower limit", ...cut.floor, { color: SERIES[1], width: 2 }),
    line("worst over the zone", ...cut.reached, { color: "black", width: 1, dash: "dash" }),
    { x: [null], y: [null], yaxis: "y2", showlegend: false },
  ].filter((trace) => trace && trace.x.length);
}

function drawCut({ floor, peak }, cut, other) {
  const shapes = cut.cores.map(([x0, x1]) => (
    { type: "rect", x0, x1, yref: "paper", y0: 0, y1: 1, fillcolor: "#009e731a", line: { width: 0 }, layer: "below" }
  ));
  const axes = (span, [low, high]) => {
    const range = [low + Math.min(other?.shift ?? 0, 0), high + Math.max(other?.shift ?? 0, 0)];
    return {
      shapes,
      xaxis: plotAxis(`${cut.along} (degrees)`, { range: span }),
      yaxis: plotAxis("level (dB)", { range }),
      yaxis2: plotAxis(`${peak.name} (dBi)`, {
        range: range.map((level) => level + peak.dbi), overlaying: "y", side: "right", showgrid: false,
        tickmode: "auto", visible: !other?.isMatched,
      }),
    };
  };
  const whole = { ...axes(cut.span, [floor, 2]), legend: LEGEND_ON_TOP, showlegend: true, margin: { l: 52, r: 12, t: 56, b: 40 } };
  return Promise.all([
    drawPanel(byId(`plot-cut-${cut.along}`), cut.title, cutTraces(cut, other), whole),
    drawPanel(byId(`plot-beam-${cut.along}`), "The beam (core shaded)", cutTraces(cut, other), axes(cut.beamSpan, cut.beamLevels)),
  ]);
}
