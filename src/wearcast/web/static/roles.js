// The roles of `--columns`: the words for each, and what choosing one does to the others.

export const ROLES = {
  element: "Element", time: "Operating time", date: "Date", commissioned: "Commissioned", value: "Reading",
  parameter: "Parameter", initial: "Value when new", limit: "Limit", horizon: "Time to overhaul", group: "Group",
  load: "Load", defect: "Defect", system: "System", renewed: "Renewal", starts: "Starts", future_load: "Future load",
  future_starts: "Future starts", max_interval: "Longest interval", piping_class: "Piping class",
  covariate: "Covariate", ignored: "Leave out",
  // The reader gives these; they cannot be chosen.
  unused: "Not used", criterion: "Design data", calendar: "Date, as a check", installed: "Commissioned, as a check",
  time_of_day: "Time of day",
};

// Several columns may share these roles. Any other passes from one column to the next.
const SHARED = ["element", "value", "covariate", "ignored"];
const CLOCKS = ["time", "date"];

// `chosen` holds, by a column's key, the user's role for it and the one that the reader had found.
export function assign(chosen, table, column, role, parameters) {
  const count = (roles) => table.columns.filter((other) => roles.includes(other.role)).length;
  const name = (other, held) => {
    const found = chosen.get(other.key)?.found ?? (table.understood ? other.role : "");
    chosen.delete(other.key); // to keep the table's order, by which readings pair with times
    chosen.set(other.key, { role: held, found });
  };
  const isClock = CLOCKS.includes(role);
  // Each of several columns of readings may have its own times.
  const shared = SHARED.includes(role) || parameters.includes(role) || (isClock && count(["value"]) > 1);
  for (const [key, { role: held }] of chosen) {
    if (key !== column.key && (held === role ? !shared : isClock && CLOCKS.includes(held))) chosen.delete(key);
  }
  // Going back to what the reader found is no choice at all.
  const alone = ![...chosen.values()].some((other) => other.role === role);
  if (alone && chosen.get(column.key)?.found === role) return void chosen.delete(column.key);
  // Naming one column for a role would take it from those that the reader found, so they are named too.
  const paired = (isClock || role === "value") && count(CLOCKS) > 1;
  const kept = paired ? ["value", ...CLOCKS] : shared && !isClock ? [role] : [];
  for (const other of table.columns) {
    if (other === column) name(other, role);
    else if (kept.includes(other.role) && (table.understood || chosen.has(other.key))) name(other, other.role);
  }
}
