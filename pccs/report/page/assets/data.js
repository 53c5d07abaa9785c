// Unpacking the page's data, and what its views share.
"use strict";

const SERIES = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#000000", "#8c6d31"];
const PLOT_OPTIONS = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
};
const STAR = { symbol: "star", size: 14, color: "#ffe14d", line: { color: "black", width: 1 } };
const LEGEND_ON_TOP = { orientation: "h", x: 0, y: 1, yanchor: "bottom", font: { size: 10 } };
const HERTZ = { THz: 1e12, GHz: 1e9, MHz: 1e6, kHz: 1e3, Hz: 1 };
const IN_HERTZ = { exponentformat: "SI", ticksuffix: "Hz" };

const byId = (id) => document.getElementById(id);

// Text enters the document only as text nodes, here.
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Plotly reads tags and entities in the labels that it is given.
function plotText(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function bytesOf(base64) {
  const letters = atob(base64);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  return bytes;
}

async function unpack(holder) {
  const deflated = new Blob([bytesOf(holder.textContent)]).stream();
  return new Response(deflated.pipeThrough(new DecompressionStream("deflate"))).json();
}

function floatsOf(packed) {
  return Array.from(new Float32Array(bytesOf(packed.floats).buffer));
}

// Rows of levels in dB. A byte counts steps below 0 dB, and 255 is a blank.
function levelsOf(image) {
  const levels = Array.from(bytesOf(image.cells), (code) => (code === 255 ? null : -code * image.step));
  const rows = [];
  for (let at = 0; at < levels.length; at += image.width) rows.push(levels.slice(at, at + image.width));
  return rows;
}

function cellText(column, row) {
  const value = column.values[row];
  if (value === null) return "–";
  if (column.unit && value !== "null") return `${cellText({ ...column, unit: "" }, row)} ${column.unit}`;
  if (!column.isNumber) return value;
  if (column.isHertz) {
    const unit = Object.keys(HERTZ).find((name) => HERTZ[name] <= value) ?? "Hz";
    return `${Number((value / HERTZ[unit]).toPrecision(6))} ${unit}`;
  }
  if (column.sense && column.isDecibels) return value.toFixed(2);
  if (Number.isInteger(value)) return String(value);
  return String(Number(value.toPrecision(column.sense ? 4 : 6)));
}

function plotAxis(title, more = {}) {
  return { title: { text: plotText(title), standoff: 6 }, zeroline: false, automargin: true, ...more };
}

function squareAxes(x, y, more = {}) {
  const fixed = { constrain: "domain", showgrid: false, ...more };
  return { xaxis: plotAxis(x, fixed), yaxis: plotAxis(y, { scaleanchor: "x", ...fixed }) };
}

const colourBar = (units) => ({ title: { text: units }, thickness: 10, xpad: 4, outlinewidth: 0 });

function heatmap(image, more) {
  return {
    type: "heatmap", z: levelsOf(image), zmin: image.floor, zmax: 0, colorscale: "Viridis",
    colorbar: colourBar("dB"), hoverongaps: false,
    hovertemplate: "%{x:.3f}, %{y:.3f}: %{z:.1f} dB<extra></extra>", ...more,
  };
}

function drawPanel(panel, title, traces, layout) {
  return Plotly.react(panel, traces, {
    title: { text: title, font: { size: 13 }, x: 0, xref: "paper", y: 1, yanchor: "top", pad: { t: 14 } },
    font: { size: 11 },
    margin: { l: 52, r: 12, t: 36, b: 40 },
    showlegend: false,
    ...layout,
  }, PLOT_OPTIONS);
}
