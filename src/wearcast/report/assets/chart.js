"use strict";
// Draws one series: its wear above, and the distribution of its life below, on one time axis.
// A series of failures has a signal in place of the wear or, without one, the life alone.

const WIDTH = 600, HEIGHT = 410, LEFT = 68, RIGHT = 588;
const PANELS = [{ top: 24, bottom: 272 }, { top: 292, bottom: 366 }], WHOLE = { top: 24, bottom: 366 };
// About their centres. The shape alone tells the kind of event, for print.
const MARKS = {
  failure: "M-5,-3l2,-2l3,3l3,-3l2,2l-3,3l3,3l-2,2l-3,-3l-3,3l-2,-2l3,-3Z",
  defect: "M0,-5L5,5H-5Z",
  repair: "M-5,-1.5h3.5v-3.5h3v3.5h3.5v3h-3.5v3.5h-3v-3.5h-3.5Z",
  replacement: "M0,-5L5,0L0,5L-5,0Z",
  removal: "M-4,-4H4V4H-4Z",
};
let clips = 0;

function shape(parent, tag, attributes, text) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (text !== undefined) node.textContent = text;
  parent?.append(node);
  return node;
}

function ticks([low, high], most) {
  const rough = (high - low) / most, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step), count = Math.floor(high / step) - first + 1;
  return Array.from({ length: count || 0 }, (_, i) => Number(((first + i) * step).toPrecision(12)));
}

function tickText(value, grouped) {
  if (value && (Math.abs(value) >= 1e8 || Math.abs(value) < 1e-4)) return value.toExponential();
  return value.toLocaleString("en", { useGrouping: grouped, maximumFractionDigits: 10 }).replace("-", "−");
}

const scale = ([low, high], from, to) => (value) => from + ((value - low) / (high - low)) * (to - from);

function drawChart(picture, sisters, risk, riskText) {
  const [timeLabel, valueLabel] = picture.labels;
  const [WEAR, LIFE] = valueLabel ? PANELS : [WHOLE, WHOLE], limited = picture.limit[0].length > 0;
  const chart = shape(null, "svg", { class: "chart", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img" });
  chart.setAttribute("aria-label", `${valueLabel && `${valueLabel} and `}the chance that the life has ended, against ${timeLabel}`);
  const x = scale(picture.times, LEFT, RIGHT);
  const y = scale(picture.values, WEAR.bottom, WEAR.top), p = scale([0, 1], LIFE.bottom, LIFE.top);
  const points = ([times, values], up) => times.map((time, i) => `${x(time).toFixed(1)},${up(values[i]).toFixed(1)}`);
  const path = (parent, kind, list, end = "") => list.length && shape(parent, "path", { class: kind, d: `M${list.join("L")}${end}` });
  const text = (words, left, top, anchor, more) => shape(chart, "text", { x: left, y: top, "text-anchor": anchor, ...more }, words);
  const upright = (kind, time, panel) => path(chart, kind, [`${x(time)},${panel.top}`, `${x(time)},${panel.bottom}`]);
  const across = (kind, height) => path(chart, kind, [`${LEFT},${height}`, `${RIGHT},${height}`]);
  const sideways = (words, left, panel) =>
    text(words, 0, 0, "middle", { class: "label", transform: `translate(${left} ${(panel.top + panel.bottom) / 2}) rotate(-90)` });

  for (const time of ticks(picture.times, 7)) {
    for (const panel of [WEAR, LIFE]) upright("grid", time, panel);
    if (x(time) < WIDTH - 26) text(tickText(time, timeLabel !== "Year"), x(time), LIFE.bottom + 17, "middle");
  }
  for (const value of valueLabel ? ticks(picture.values, 7) : []) {
    across("grid", y(value));
    text(tickText(value, true), LEFT - 6, y(value) + 4, "end");
  }
  for (const chance of [0, 0.5, 1]) {
    across("grid", p(chance));
    text(`${chance * 100}%`, LEFT - 6, p(chance) + 4, "end");
  }
  for (const panel of [WEAR, LIFE]) path(chart, "axis", [`${LEFT},${panel.top}`, `${LEFT},${panel.bottom}`, `${RIGHT},${panel.bottom}`]);
  text(timeLabel, (LEFT + RIGHT) / 2, HEIGHT - 6, "middle", { class: "label" });
  sideways(valueLabel, 14, WEAR);
  sideways(limited ? "Limit reached" : "Life ended", 14, LIFE);

  const [lineEnd, ...overhauls] = picture.marks;
  let free = 0;
  for (const time of picture.now) {
    for (const panel of [WEAR, LIFE]) upright("now", time, panel);
    const crowded = picture.events.some(([, , value]) => y(value) < (WEAR.top + WEAR.bottom) / 2);
    text("now", x(time) - 4, crowded ? WEAR.bottom - 6 : WEAR.top + 12, "end");
  }
  overhauls.forEach((time, i) => {
    for (const panel of [WEAR, LIFE]) upright("overhaul", time, panel);
    if (x(time) >= free) {
      text(i ? `${i + 1}` : "overhaul 1", x(time) + 4, WEAR.top - 6, "end");
      free = x(time) + 16;
    }
  });

  const id = `clip-${clips++}`;
  shape(shape(chart, "clipPath", { id }), "rect", { x: LEFT, y: WEAR.top, width: RIGHT - LEFT, height: WEAR.bottom - WEAR.top });
  const wear = shape(chart, "g", { "clip-path": `url(#${id})` });
  for (const [row, curve] of Object.entries(sisters)) {
    const moved = curve.map((column, axis) => column.map((value) => value + picture.start[axis]));
    if (Number(row) !== picture.row) path(wear, curve[0].length > 1 ? "sister" : "sister lone", points(moved, y), "h0");
  }
  const [times, ...levels] = picture.fan;
  const [lowest, low, median, high, highest] = levels.map((values) => points([times, values], y));
  path(wear, "outer", [...lowest, ...highest.reverse()], "Z");
  path(wear, "inner", [...low, ...high.reverse()], "Z");
  path(wear, "limit", points(picture.limit, y));
  path(wear, "median", median);
  path(wear, "straight", points(picture.line, y));
  const level = picture.limit[1].every((value) => value === picture.limit[1][0]);
  if (limited) text(level ? `limit ${tickText(picture.limit[1][0], true)}` : "limit", LEFT + 10, y(picture.limit[1][0]) - 6, "start", { class: "limit-label" });
  const [readAt, read] = picture.readings;
  readAt.forEach((time, i) => {
    const dot = shape(wear, "circle", { class: "reading", cx: x(time), cy: y(read[i]), r: readAt.length > 40 ? 2.2 : 3.6 });
    shape(dot, "title", {}, `${tickText(read[i], true)} at ${tickText(time, timeLabel !== "Year")}`);
  });
  for (const [kind, time, value, words] of picture.events) {
    upright(`event-line ${kind}`, time, WEAR);
    shape(shape(chart, "path", { class: `event ${kind}`, d: MARKS[kind], transform: `translate(${x(time)} ${y(value)})` }), "title", {}, words);
  }

  const chance = points(picture.chance, p);
  path(chart, "outer", [`${x(picture.chance[0][0])},${LIFE.bottom}`, ...chance, `${RIGHT},${LIFE.bottom}`], "Z");
  across("accepted", p(risk));
  path(chart, "median", chance);
  text(`accepted risk ${riskText}`, LEFT + 10, p(risk) - 5, "start", { class: "limit-label" });
  if (lineEnd <= picture.times[1]) upright("straight", lineEnd, LIFE);
  return chart;
}

function drawLegend(picture) {
  const legend = document.createElement("div");
  legend.className = "legend";
  const stroke = "M0,5H22", band = "M0,0H22V10H0Z";
  const read = picture.labels[1], limited = picture.limit[0].length;
  const entries = [
    read && ["Readings", "reading", "M7,5a4,4 0 1 0 8,0a4,4 0 1 0 -8,0"],
    ["Forecast", "median", stroke],
    limited && ["50% band", "inner", band],
    limited && ["90% band", "outer", band],
    limited && ["Straight line", "straight", stroke],
    read && ["Like elements", "sister", stroke],
  ].filter(Boolean);
  for (const kind of new Set(picture.events.map(([name]) => name))) {
    entries.push([kind[0].toUpperCase() + kind.slice(1), `event ${kind}`, MARKS[kind], "translate(11 5)"]);
  }
  for (const [words, kind, d, transform = "translate(0)"] of entries) {
    const entry = legend.appendChild(document.createElement("span"));
    shape(shape(entry, "svg", { viewBox: "0 0 22 10", "aria-hidden": "true" }), "path", { class: kind, d, transform });
    entry.append(words);
  }
  return legend;
}
