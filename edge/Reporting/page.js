"use strict";
const margin = { left: 58, right: 16, top: 10, bottom: 24 };
let data, times, offsets, step, whole, view;

function add(parent, tag, attributes = {}, text = "") {
  const inSvg = tag === "svg" || parent instanceof SVGElement;
  const node = inSvg ? document.createElementNS(svgNamespace, tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

const svgNamespace = new DOMParser().parseFromString("<svg></svg>", "text/html").querySelector("svg").namespaceURI;
const indexAt = (time) => Math.max(0, times.findLastIndex((start) => start <= time));
const local = (time) => new Date((time + offsets[indexAt(time)]) * 1000).toISOString().replace("T", " ");

function valueTicks(low, high, count) {
  if (high - low < 1e-3) [low, high] = [low - 0.5, high + 0.5];
  const power = 10 ** Math.floor(Math.log10((high - low) / count));
  const size = [1, 2, 5, 10].map((m) => m * power).find((s) => (high - low) / s <= count);
  const ticks = [];
  for (let k = Math.floor(low / size); k <= Math.ceil(high / size); k++) ticks.push(Number((k * size).toPrecision(10)));
  return ticks;
}

function timeTicks(count) {
  const minutes = [1 / 6, 1, 5, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10080, 20160, 43200, 129600, 525600];
  const size = 60 * (minutes.find((m) => 60 * m >= step && (view[1] - view[0]) / 60 / m <= count) ?? minutes.at(-1));
  const offset = offsets[indexAt(view[0])];
  const ticks = [];
  for (let t = Math.ceil((view[0] + offset) / size) * size - offset; t <= view[1]; t += size) {
    const text = local(t);
    const isDate = size >= 86400 || (text.slice(11, 19) === "00:00:00" && view[1] - view[0] > 90000);
    ticks.push([t, isDate ? text.slice(5, 10) : text.slice(11, size < 60 ? 19 : 16)]);
  }
  return ticks;
}

// Means are drawn as steps and states as lines. A gap stays a gap.
function outline(chart, curve, shown, x, y, baseline) {
  const isArea = curve.style.endsWith("area");
  const runs = [];
  for (const i of shown) {
    if (curve.values[i] === null) continue;
    if (curve.values[i - 1] == null || times[i] - times[i - 1] > 1.5 * step || !runs.length) runs.push([]);
    const end = [x(times[i] + step), y(curve.values[i])];
    runs.at(-1).push(...(chart.atEnd ? [end] : [[x(times[i]), end[1]], end]));
  }
  return runs
    .map((run) => (isArea ? [[run[0][0], baseline], ...run, [run.at(-1)[0], baseline]] : run))
    .map((run) => "M" + run.map((point) => point.map((n) => n.toFixed(1))).join("L"))
    .join("");
}

function draw(chart) {
  const figure = add(document.getElementById("charts"), "figure");
  const caption = add(figure, "figcaption");
  add(caption, "h2", {}, chart.title);
  for (const curve of chart.curves) {
    const key = add(caption, "span");
    add(key, "i", { class: curve.style });
    key.append(curve.label);
  }

  const width = figure.clientWidth, height = chart.low ? 150 : 240;
  const right = width - margin.right, bottom = height - margin.bottom;
  const shown = [...times.keys()].filter((i) => times[i] + step > view[0] && times[i] < view[1]);
  const values = chart.curves.flatMap((curve) => shown.map((i) => curve.values[i])).filter((v) => v !== null);
  if (!values.length || chart.curves.some((curve) => curve.style.endsWith("area"))) values.push(0);
  const ticks = valueTicks(values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b)), chart.low ? 4 : 6);
  const x = (t) => margin.left + (right - margin.left) * Math.min(1, Math.max(0, (t - view[0]) / (view[1] - view[0])));
  const y = (v) => bottom - ((bottom - margin.top) * (v - ticks[0])) / (ticks.at(-1) - ticks[0]);

  const svg = add(figure, "svg", { width, height, role: "img", "aria-label": chart.title });
  add(svg, "text", { transform: `translate(12 ${(margin.top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, chart.unit);
  for (const v of ticks) {
    add(svg, "line", { class: v === 0 ? "zero" : "rule", x1: margin.left, x2: right, y1: y(v), y2: y(v) });
    add(svg, "text", { x: margin.left - 6, y: y(v) + 4, "text-anchor": "end" }, v);
  }
  for (const [t, label] of timeTicks(width / 80)) {
    add(svg, "line", { class: "rule", x1: x(t), x2: x(t), y1: margin.top, y2: bottom + 4 });
    add(svg, "text", { x: Math.min(x(t), width - 20), y: height - 5, "text-anchor": "middle" }, label);
  }
  for (const curve of chart.curves) add(svg, "path", { class: curve.style, d: outline(chart, curve, shown, x, y, y(0)) });
  if (data.now > view[0] && data.now < view[1]) add(svg, "line", { class: "now", x1: x(data.now), x2: x(data.now), y1: 0, y2: bottom });
  follow(chart, figure, svg, x, bottom, (px) => view[0] + ((px - margin.left) / (right - margin.left)) * (view[1] - view[0]));
}

// Hovering shows the values, dragging zooms every chart, and a double click zooms out.
function follow(chart, figure, svg, x, bottom, timeAt) {
  const cursor = add(svg, "line", { class: "cursor", y1: margin.top, y2: bottom, visibility: "hidden" });
  const selection = add(svg, "rect", { class: "selection", y: margin.top, height: bottom - margin.top });
  const tip = add(figure, "div", { class: "tip", hidden: "" });
  const pointer = (event) => Math.min(view[1], Math.max(view[0], timeAt(event.clientX - svg.getBoundingClientRect().left)));
  let from = null;
  svg.onpointerdown = (event) => (from = pointer(event));
  svg.onpointermove = (event) => {
    const time = pointer(event), i = indexAt(time), at = x(times[i] + (chart.atEnd ? step : step / 2));
    cursor.setAttribute("transform", `translate(${at})`);
    cursor.setAttribute("visibility", "visible");
    selection.setAttribute("x", x(Math.min(from ?? time, time)));
    selection.setAttribute("width", Math.abs(x(from ?? time) - x(time)));
    tip.hidden = false;
    tip.textContent = local(times[i] + (chart.atEnd ? step : 0)).slice(0, step < 60 ? 19 : 16);
    for (const curve of chart.curves.filter((each) => each.values[i] !== null)) {
      const row = add(tip, "div");
      add(row, "b", {}, `${curve.values[i].toFixed(chart.unit === "per kWh" ? 3 : 2)} ${chart.unit}`);
      add(row, "i", { class: curve.style });
      row.append(curve.label);
    }
    tip.style.width = "max-content";
    const beside = at > figure.clientWidth / 2 ? at - tip.offsetWidth - 12 : at + 12;
    tip.style.left = `${Math.max(0, Math.min(beside, figure.clientWidth - tip.offsetWidth))}px`;
  };
  svg.onpointerleave = () => {
    [tip.hidden, from] = [true, null];
    cursor.setAttribute("visibility", "hidden");
    selection.setAttribute("width", 0);
  };
  svg.onpointerup = (event) => {
    const span = [from ?? pointer(event), pointer(event)].sort((a, b) => a - b);
    from = null;
    if (span[1] - span[0] > 2 * step && x(span[1]) - x(span[0]) > 8) show(span);
  };
  svg.ondblclick = () => show(whole);
}

function show(span) {
  view = span;
  const charts = document.getElementById("charts");
  charts.style.minHeight = `${charts.offsetHeight}px`;
  charts.replaceChildren();
  data.charts.forEach(draw);
  add(charts, "p", { class: "hint" }, `Time is ${data.zone}. Hover for values, drag to zoom, double-click to zoom out.`);
  charts.style.minHeight = "";
}

function showCharts(next) {
  data = next;
  ({ times, offsets, step } = data);
  whole = view = undefined;
  if (!times.length) return document.getElementById("charts").replaceChildren();
  whole = [times[0], times.at(-1) + step];
  show(whole);
}

addEventListener("resize", () => view && show(view));
