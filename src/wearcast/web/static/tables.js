// A table as it was read: a list of roles above each column, and each finding under its row.

import { counted, make } from "./dom.js";
import { worded } from "./messages.js";
import { ROLES } from "./roles.js";

const LEVELS = { doubtful: "Doubtful", minor: "Minor", remark: "Remark" };

const shade = (column) => (["unused", "ignored"].includes(column.role) ? "unused" : "");

function headerCell(table, column, preview, choose) {
  const roles = new Set([...preview.parameters, ...preview.roles, "covariate", "ignored", column.role]);
  const label = (role) => (preview.parameters.includes(role) ? `Reading of ${role}` : (ROLES[role] ?? role));
  const header = column.header || `Column ${column.key.slice(1)}`;
  const list = make("select", { ariaLabel: `Role of ${header}`, disabled: table.fixed });
  list.append(...[...roles].map((role) => new Option(label(role), role, false, role === column.role)));
  list.onchange = () => choose(table, column, list.value);
  return make("th", { scope: "col", className: shade(column) }, header, list);
}

function wideRow(table, className, ...children) {
  return make("tr", { className }, make("th"), make("td", { colSpan: table.columns.length }, ...children));
}

function* bodyRows(table) {
  let last = table.rows[0]?.number;
  for (const row of table.rows) {
    if (row.number > last + 1) yield wideRow(table, "gap", `… ${counted(row.number - last - 1, "row")}`);
    last = row.number;
    const level = Object.keys(LEVELS).find((name) => row.findings.some(([found]) => found === name));
    const cells = row.cells.map((text, at) => make("td", { className: shade(table.columns[at]), title: text }, text));
    yield make("tr", { className: level ? `marked ${level}` : "" }, make("th", { scope: "row" }, row.number), ...cells);
    const lines = row.findings.map(([found, text]) => make("p", {}, make("b", {}, `↑ ${LEVELS[found]}: `), ...worded(text)));
    if (level) yield wideRow(table, `finding ${level}`, ...lines);
  }
}

export function tableView(table, preview, choose) {
  const notes = [
    table.rows.length < table.count ? `${table.rows.length} of ${counted(table.count, "row")} shown` : counted(table.count, "row"),
    table.fixed && "a map of tubes, unfolded",
    table.more_columns && `${counted(table.more_columns, "further column")} not shown`,
    table.more_findings && `${counted(table.more_findings, "further finding")} not shown`,
  ];
  const headers = table.columns.map((column) => headerCell(table, column, preview, choose));
  const head = make("thead", {}, make("tr", {}, make("th", { scope: "col" }, "Row"), ...headers));
  return make(
    "div",
    {},
    make("h3", {}, table.name, make("span", {}, ` · ${notes.filter(Boolean).join(" · ")}`)),
    make("div", { className: "scroll", tabIndex: 0 }, make("table", {}, head, make("tbody", {}, ...bodyRows(table)))),
  );
}
