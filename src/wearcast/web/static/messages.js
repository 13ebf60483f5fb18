// The reader's messages. Where one names a flag of the command, the page links to its own field for it.

import { button, byId, form, make } from "./dom.js";
import { ROLES } from "./roles.js";

// A quoted name, which is left alone; or a flag, with the value that may follow it.
const FLAG = /(?<!\w)'[^']*'|(?<![^\s(])--([a-z]+(?:-[a-z]+)*)(?: ('[^']*'|\w+=\S*[^\s.,;]|\w+=|[A-Z]+\b))?/g;

function goTo(target) {
  target.closest("details")?.setAttribute("open", "");
  target.scrollIntoView({ block: "center" });
  target.focus();
}

function linkFor(flag, value = "") {
  const link = (text, find) => button(text, () => find() && goTo(find()), "link");
  const firstList = () => document.querySelector("#tables select");
  if (flag === "criteria") return link("a criteria file (.yaml)", () => byId("choose"));
  if (flag === "ignore") return link(`the role “${ROLES.ignored}”`, firstList);
  if (flag === "columns" && !value.includes("*")) {
    const [, role, header] = value.match(/^'?(\w+)=(.*?)'?$/) ?? [];
    if (!ROLES[role]) return link("the lists above the columns", firstList);
    const whose = /HEADER|^$/.test(header) ? "" : ` for ${header.replaceAll("+", " and ")}`;
    return link(`the role “${ROLES[header ? role : "ignored"]}”${whose}`, firstList);
  }
  const name = flag === "columns" ? "header_clock" : flag.replaceAll("-", "_");
  const find = () => form.querySelector(`[name="${name}"]`);
  return find() && link(`“${find().closest("label, .field").querySelector("b").textContent}”`, find);
}

export function worded(text) {
  const parts = [];
  let from = 0;
  for (const found of text.matchAll(FLAG)) {
    const link = found[1] && linkFor(found[1], found[2]);
    if (!link) continue;
    parts.push(text.slice(from, found.index), link);
    from = found.index + found[0].length;
  }
  return [...parts, text.slice(from)];
}

// A question gets a button for each answer, in place of the message's advice on flags.
export function showProblem(place, problem, answer) {
  place.replaceChildren();
  if (!problem) return;
  const field = problem.option && form.elements[problem.option];
  const text = field ? problem.text.replace(/; (give|choose with) --[^;]*$/, ". Which is it?") : problem.text;
  const box = make("div", { className: field ? "problem question" : "problem" }, make("p", {}, ...worded(text)));
  if (field) {
    const label = (choice) => [...field.options].find((option) => option.value === choice)?.text ?? choice;
    const choices = problem.choices.map((choice) => button(label(choice), () => answer(field, choice)));
    box.append(make("div", { className: "choices" }, ...choices));
  }
  place.append(box);
}

export function showWarnings(place, texts) {
  place.replaceChildren(...texts.map((text) => make("p", { className: "warning" }, ...worded(text))));
}
