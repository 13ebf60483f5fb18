// The reader's messages. Where one names a flag of the command, the page links to its own field for it.

import { button, byId, form, make } from "./dom.js";
import { latest, state } from "./state.js";

// A quoted name, which is left alone; or a flag, with the value that may follow it.
const FLAG = /(?<!\w)'[^']*'|(?<![^\s(])--([a-z]+(?:-[a-z]+)*)(?: ('[^']*'|(?:"[^"]*")+|\w+=\S*[^\s.,;]|\w+=|[A-Z]+\b))?/g;
// The advice that ends a question. Buttons take its place.
export const ADVICE = /; (give|choose with) --[^;]*$/;

const listed = (role) => latest.preview.listed_roles.find(({ name }) => name === role);
export const roleLabel = (role) => listed(role)?.label ?? role;

function goTo(target) {
  target.closest("details")?.setAttribute("open", "");
  target.scrollIntoView({ block: "center" });
  target.focus();
}

function linkFor(flag, value = "", file) {
  const link = (text, find) => button(text, () => find() && goTo(find()), "link");
  const inCard = (selector) => ([...byId("tables").children].find((card) => card.dataset.file === file) ?? byId("tables")).querySelector(selector);
  // An operating log has no lists, and its messages mean those of the inspections.
  const firstList = () => inCard("thead select") ?? byId("tables").querySelector("thead select");
  if (flag === "criteria") return link("a criteria file (.yaml)", () => byId("choose"));
  if (flag === "operating-log") return link("an operating log", () => byId("choose"));
  if (flag === "costs") return link("a table of costs", () => byId("choose"));
  if (flag === "ignore") return link(`the role “${roleLabel("ignored")}”`, firstList);
  if (flag === "columns" && !value.includes("*")) {
    const [, role, header] = value.match(/^['"]?([\w.]+)=(.*?)['"]?$/) ?? [];
    if (header?.includes("=")) return link("the column its role", firstList);
    if (!listed(role)) return link("the lists above the columns", firstList);
    const whose = /HEADER|^$/.test(header) ? "" : ` for ${header.replaceAll("+", " and ")}`;
    return link(`the role “${roleLabel(header ? role : "ignored")}”${whose}`, firstList);
  }
  const name = flag === "columns" ? "header_clock" : flag.replaceAll("-", "_");
  const shared = () => form.querySelector(`[name="${name}"]`), own = `[data-field="${name}"]`;
  const field = shared() ?? byId("file-options").content.querySelector(own);
  return field && link(`“${field.closest("label, .field").querySelector("b").textContent}”`, () => shared() ?? inCard(own));
}

// The links lead to the fields of `file`. A message about one file begins with its name.
export function worded(text, file = state.files.findLast(({ name }) => text.startsWith(name))?.name) {
  const parts = [];
  let from = 0;
  for (const found of text.matchAll(FLAG)) {
    const link = found[1] && linkFor(found[1], found[2], file);
    if (!link) continue;
    parts.push(text.slice(from, found.index), link);
    from = found.index + found[0].length;
  }
  return [...parts, text.slice(from)];
}

export function showProblem(place, problem) {
  place.replaceChildren(...(problem ? [make("div", { className: "problem" }, make("p", {}, ...worded(problem.text)))] : []));
}

export function showWarnings(place, texts) {
  place.replaceChildren(...texts.map((text) => make("p", { className: "warning" }, ...worded(text))));
}
