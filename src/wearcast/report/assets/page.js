// The table and the chosen element. Users' text only ever goes in through textContent.

const PAGE = 200, MOST_PRINTED = 500, MOST_SHEETS = 12;
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const headers = [...document.querySelectorAll("#table th[data-key]")];
const body = byId("table").tBodies[0];
const collator = new Intl.Collator(undefined, { numeric: true });
const view = { rows: [], key: null, sign: 1, most: PAGE, chosen: 0 };
const grouped = (count) => count.toLocaleString("en");
const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;
const ELSEWHERE = "the workbook and in the table that wearcast plan --out writes";

function index(row, place) {
  row.place = place;
  row.words = [row.name, row.system, row.governing, row.note].join("\n").toLowerCase();
}

// The elements that have no room for a full row follow the others, with their action and marks alone.
async function addBriefRows() {
  const packed = new Blob([Uint8Array.from(atob(data.brief), (letter) => letter.charCodeAt(0))]);
  const { element, system, action, words, ...marks } = await new Response(packed.stream().pipeThrough(new DecompressionStream("gzip"))).json();
  element.forEach((name, at) => {
    const row = { name, system: system[at], action: action[at], todo: [Infinity, words[at]], brief: true };
    for (const mark in marks) row[mark] = marks[mark][at];
    index(row, data.rows.push(row) - 1);
  });
}

function add(parent, tag, text, kind) {
  const node = parent.appendChild(document.createElement(tag));
  if (text) node.textContent = text;
  if (kind) node.className = kind;
  return node;
}

function compare(a, b) {
  const [first, second] = [a[view.key] ?? "", b[view.key] ?? ""];
  return Array.isArray(first) ? Math.sign(first[0] - second[0]) : collator.compare(first, second);
}

function filterRows() {
  const words = byId("search").value.trim().toLowerCase(), show = byId("show").value;
  view.rows = data.rows.filter((row) => row.words.includes(words) && (show === "all" || row.action === show || row[show]));
  // Ties keep the order of urgency, whichever way the column is sorted.
  const blank = (row) => Boolean(row.brief) && view.key !== "name";
  if (view.key) view.rows.sort((a, b) => blank(a) - blank(b) || view.sign * compare(a, b) || a.place - b.place);
  view.most = PAGE;
  drawTable();
}

function drawTable(most = view.most) {
  body.replaceChildren();
  for (const row of view.rows.slice(0, most)) {
    const line = add(body, "tr", "", row.urgent && "urgent");
    line.dataset.place = row.place;
    for (const { dataset: { key }, className } of row.brief ? headers.slice(0, 2) : headers) {
      const cell = add(line, "td", "", key === "todo" ? `action ${row.action}` : className || key);
      if (key === "linear" && row.differs) add(cell, "b", "≠", "differs").title = "The straight line decides otherwise";
      add(cell, "bdi", Array.isArray(row[key]) ? row[key][1] : row[key]);
      if (key === "name" && row.doubtful) add(cell, "b", "?", "doubt").title = "Doubtful readings";
      if (key === "todo") addActionMarks(cell, row);
    }
    if (row.brief) add(line, "td", "Details are in the workbook", "brief").colSpan = headers.length - 2;
  }
  const none = data.unlisted ? `Not among the ${grouped(data.rows.length)} elements in this file. ${grouped(data.unlisted)} more are only in ${ELSEWHERE}.` : "No element matches.";
  if (!view.rows.length) add(add(body, "tr"), "td", none).colSpan = headers.length;
  const shown = Math.min(most, view.rows.length), matching = view.rows.length < data.rows.length ? " matching" : "";
  const total = matching && shown === view.rows.length ? data.rows.length : view.rows.length;
  byId("shown").textContent = `${grouped(shown)} of ${grouped(total)}${shown < view.rows.length ? matching : ""}`;
  byId("more").hidden = shown === view.rows.length;
  markChosen();
}

function addActionMarks(cell, row) {
  if (row.overridden) add(cell, "b", "!", "override").title = "Overridden by an engineer";
  // The action alone would not say why such a row needs anything before the next overhaul.
  if (row.campaign) add(cell, "small", "measure in this campaign");
  else if (row.urgent && row.action !== "replace-now" && row.action !== "inspect") add(cell, "small", "measure first");
}

function markChosen() {
  for (const line of body.rows) {
    const chosen = Number(line.dataset.place) === view.chosen;
    chosen ? line.setAttribute("aria-current", "true") : line.removeAttribute("aria-current");
    line.tabIndex = chosen || line === body.rows[0] ? 0 : -1;
  }
}

function drawDetail(card, row, parameter = row.governing) {
  card.replaceChildren();
  const title = add(card, "h3");
  add(title, "bdi", row.name);
  add(title, "span", row.todo[1], `action ${row.action}`);
  if (row.system) add(title, "small", row.system);
  if (row.brief) {
    if (row.urgent) add(card, "p", "It needs action before the next overhaul.");
    add(card, "p", `To keep this file small, its details are only in ${ELSEWHERE}.`, "notice");
    return;
  }
  add(card, "p", sentence(row.reason));
  for (const text of row.review ?? []) add(card, "p", text, "review");
  if (row.differs) {
    const line = add(card, "p");
    add(line, "b", "≠", "differs");
    line.append(row.differs === "passes" ? " The straight line would let it run to the next overhaul." : " The straight line would replace it now.");
  }
  if (row.read) add(card, "p", row.read, "read");
  if (row.figures) add(card, "p", sentence(row.figures));
  if (row.events) add(card, "p", `Events: ${row.events}.`, "events");
  if (row.next) add(card, "p", sentence(row.next));
  for (const text of [row.reading, row.cost]) if (text) add(card, "p", text);
  if (row.note) {
    const line = add(card, "p");
    if (row.doubtful) add(line, "b", "?", "doubt");
    line.append(` Note: ${row.note}.`);
  }
  const pictures = data.pictures[row.place];
  if (!pictures) {
    add(card, "p", "To keep this file small, only the elements most at risk have a picture. Forecast.plot draws any element.", "notice");
    return;
  }
  // Where a defect governs, no one parameter does.
  const picture = pictures.find((one) => one.parameter === parameter) ?? pictures[0];
  if (pictures.length > 1) {
    const tabs = add(card, "div", "", "tabs");
    pictures.forEach(({ parameter: name }, i) => {
      const tab = add(tabs, "button", name === row.governing ? `${name} (governs)` : name);
      tab.setAttribute("aria-pressed", name === picture.parameter);
      tab.onclick = () => {
        drawDetail(card, row, name);
        card.querySelector(".tabs").children[i].focus();
      };
    });
  }
  card.append(drawChart(picture, data.sisters[picture.sisters], data.risk, data.riskText), drawLegend(picture));
}

function choose(place) {
  view.chosen = place;
  markChosen();
  drawDetail(byId("detail"), data.rows[place]);
}

function refilter() {
  filterRows();
  if (view.rows.length && !view.rows.some((row) => row.place === view.chosen)) choose(view.rows[0].place);
}

for (const header of headers) {
  header.onclick = () => {
    const { key } = header.dataset;
    // The first click puts the most urgent on top.
    view.sign = view.key === key ? -view.sign : key === "risk" ? -1 : 1;
    view.key = key;
    for (const other of headers) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", view.sign > 0 ? "ascending" : "descending");
    filterRows();
  };
}
byId("search").oninput = byId("show").onchange = refilter;
byId("more").onclick = () => drawTable((view.most += 5 * PAGE));
body.onclick = (event) => {
  const line = event.target.closest("tr[data-place]");
  if (line) choose(Number(line.dataset.place));
};
body.onkeydown = (event) => {
  const line = event.target.closest("tr[data-place]");
  const next = { ArrowDown: line?.nextElementSibling, ArrowUp: line?.previousElementSibling, Enter: line }[event.key];
  if (!next) return;
  event.preventDefault();
  choose(Number(next.dataset.place));
  next.focus();
};
for (const button of document.querySelectorAll(".names button")) {
  button.onclick = () => {
    choose(Number(button.dataset.place));
    byId("detail").scrollIntoView({ block: "nearest" });
  };
}

// Paper has no scroll bar and no mouse: it gets the rows as filtered, and pictures of the urgent and the chosen.
addEventListener("beforeprint", () => {
  drawTable(Math.max(view.most, MOST_PRINTED));
  const pictured = view.rows.filter((row) => data.pictures[row.place]);
  const rows = pictured.filter((row) => row.urgent).slice(0, MOST_SHEETS);
  rows.push(...pictured.filter((row) => row.place === view.chosen && !rows.includes(row)));
  const sheets = byId("sheets");
  sheets.replaceChildren();
  if (!rows.length) return;
  const urgent = view.rows.filter((row) => row.urgent).length;
  add(sheets, "h2", urgent > MOST_SHEETS ? `The first ${MOST_SHEETS} elements that need action, in detail` : "Elements in detail");
  const cards = add(sheets, "div");
  for (const row of rows) drawDetail(add(cards, "article", "", "detail"), row);
});
addEventListener("afterprint", () => {
  byId("sheets").replaceChildren();
  drawTable();
});

data.rows.forEach(index);
filterRows();
if (data.rows.length) choose(0);
if (data.brief) addBriefRows().then(refilter);
