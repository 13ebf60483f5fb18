// A table as it was read: a list of roles above each column, each finding under its row, and what was understood.

import { counted, make } from "./dom.js";
import { ADVICE, worded } from "./messages.js";
import { latest } from "./state.js";

const LEVELS = { doubtful: "Doubtful", minor: "Minor", event: "Event", remark: "Remark" };

const shade = (column) => (["unused", "ignored", "unknown"].includes(column.role) ? "unused" : "");

function headerCell(table, column, choose) {
  const roles = latest.preview.listed_roles.filter(({ name, offered }) => offered || name === column.role);
  const header = column.header || `Column ${column.key.slice(1)}`;
  const list = make("select", { ariaLabel: `Role of ${header}` });
  list.append(...roles.map(({ name, label, description }) => make("option", { value: name, title: description, selected: name === column.role }, label)));
  list.onchange = () => choose(table, [column.key], list.value);
  return make("th", { scope: "col", className: shade(column) }, header, list);
}

function wideRow(table, className, ...children) {
  return make("tr", { className }, make("th"), make("td", { colSpan: table.columns.length }, ...children));
}

// A question above the table has buttons for its advice, so each row need not repeat it.
function withoutAdvice(text, table) {
  const asked = latest.preview.questions.filter((question) => question.table === table.name && question.remedies.length);
  return asked.reduce((rest, question) => rest.replace(question.text.match(ADVICE)?.[0] ?? "", ""), text);
}

function* bodyRows(table) {
  let last = table.rows[0]?.number;
  for (const row of table.rows) {
    if (row.number > last + 1) yield wideRow(table, "gap", `… ${counted(row.number - last - 1, "row")}`);
    last = row.number;
    const level = Object.keys(LEVELS).find((name) => row.findings.some(([found]) => found === name));
    const cells = row.cells.map((text, at) => make("td", { className: shade(table.columns[at]), title: text }, text));
    yield make("tr", { className: level ? `marked ${level}` : "" }, make("th", { scope: "row" }, row.number), ...cells);
    const lines = row.findings.map(([found, text]) => make("p", {}, make("b", {}, `↑ ${LEVELS[found]}: `), ...worded(withoutAdvice(text, table), table.file)));
    if (level) yield wideRow(table, `finding ${level}`, ...lines);
  }
}

function plainTable(headers, rows) {
  const line = (tag, texts) => make("tr", {}, ...texts.map((text) => make(tag, {}, text)));
  return make("div", { className: "scroll" }, make("table", {}, make("thead", {}, line("th", headers)), make("tbody", {}, ...rows.map((row) => line("td", row)))));
}

export function historyView({ count, headers, first, unused }, noun) {
  const shown = first.length < count ? `; the first ${first.length} are shown` : "";
  const used = make("div", {}, make("h4", {}, `${counted(count, noun)} understood${shown}`), count ? plainTable(headers, first) : "");
  const list = make("ul", { tabIndex: 0 });
  for (const text of unused) list.append(make("li", {}, ...worded(text)));
  const left = make("div", { className: "warning" }, make("h4", {}, `${counted(unused.length, "event")} could not be used`), list);
  return make("div", { className: "understood" }, used, unused.length ? left : "");
}

function understoodView({ elements, dated, times, time_sources, values, first }) {
  const columns = { row: "Row", element: "Element", parameter: "Parameter", time: dated ? "Date" : "Time", value: "Reading" };
  if (!first[0].parameter) delete columns.parameter;
  if (!values.length) delete columns.value;
  const rows = first.map((reading) => Object.keys(columns).map((name) => reading[name]));
  const facts = [
    ["Elements", elements.toLocaleString("en")],
    [dated ? "Dates" : "Operating times", `${times}, from ${time_sources.join("; ")}`],
    ["Readings", values.join("; ") || "none with a limit, so the life is learnt from failures and defects"],
  ];
  return make(
    "div",
    { className: "understood" },
    make("div", {}, make("h4", {}, "Understood as"), ...facts.map(([name, text]) => make("p", {}, make("b", {}, `${name}: `), text))),
    plainTable(Object.values(columns), rows),
  );
}

export function tableView(table, questions, choose) {
  const notes = [
    table.rows.length < table.count ? `${table.rows.length} of ${counted(table.count, "row")} shown` : counted(table.count, "row"),
    table.more_columns && `${counted(table.more_columns, "further column")} not shown`,
    table.more_findings && `${counted(table.more_findings, "further finding")} not shown`,
  ];
  const headers = table.columns.map((column) => headerCell(table, column, choose));
  const head = make("thead", {}, make("tr", {}, make("th", { scope: "col" }, "Row"), ...headers));
  const cells = make("div", { className: "scroll cells", tabIndex: 0 }, make("table", {}, head, make("tbody", {}, ...bodyRows(table))));
  return make(
    "div",
    {},
    make("h3", {}, table.name, make("span", {}, ` · ${notes.filter(Boolean).join(" · ")}`)),
    ...questions,
    make("div", { className: "beside" }, cells, table.read_as ? understoodView(table.read_as) : ""),
  );
}
