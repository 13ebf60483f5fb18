// What the user says about one file: its reading options, its columns' roles, and answers to the reader's questions.

import { button, byId, form, make } from "./dom.js";
import { dateFile } from "./files.js";
import { ADVICE, roleLabel, worded } from "./messages.js";
import { HISTORY, call, fileNamed, latest, reread, state } from "./state.js";

let choosing = Promise.resolve();

export function setAnswer(file, field, value) {
  if (value) file.answers[field] = value;
  else delete file.answers[field];
  reread();
}

// The app works out what a choice does to the other columns. Each choice builds on the one before.
export function chooseRole(file, table, keys, role) {
  form.ariaBusy = "true";
  choosing = choosing.then(async () => {
    const columns = (table?.columns ?? []).map(({ key, role }) => ({ key, role }));
    let chosen = file.answers.roles ?? [];
    for (const key of keys) chosen = (await call("roles", { key, role, chosen, columns, understood: table?.understood ?? false })).roles ?? chosen;
    setAnswer(file, "roles", chosen.length ? chosen : "");
  });
}

// The file's fields, filled in. They have no names, so they are no part of the form's own data.
export function optionsView(file, shown) {
  const view = byId("file-options").content.firstElementChild.cloneNode(true);
  const field = (name) => view.querySelector(`[data-field=${name}]`);
  const sheets = new Set([...shown.sheets, file.answers.sheet].filter((sheet) => sheet && sheet !== "*"));
  field("sheet").append(...[...sheets].map((sheet) => new Option(sheet, sheet)));
  const hasLayout = state.files.some(({ kind }) => kind === "layout");
  const absent = { sheet: sheets.size < 2 && !file.answers.sheet, layout: !hasLayout, day: !file.day };
  if (file.kind in HISTORY) for (const name of ["sheet", "layout", "header_clock", "survey_date", "name_prefix"]) absent[name] = true;
  for (const one of view.querySelectorAll("[data-field]")) {
    const name = one.dataset.field;
    one.closest("label").hidden = absent[name] ?? false;
    one.value = name === "day" ? (file.day ?? "") : (file.answers[name] ?? "");
    // A date changes at each digit of its year, so it is taken only when the field is left.
    if (name === "day") one.onblur = () => one.value && one.value !== file.day && dateFile(file, one.value);
    else one.onchange = () => setAnswer(file, name, one.value);
  }
  if (!(file.kind in HISTORY)) view.querySelector(".fields").append(make("label", {}, make("b", {}, "The file holds"), kindList(file)));
  const set = Object.entries({ ...shown.by_layout, ...file.answers }).filter(([name]) => name !== "roles" && !absent[name]);
  const said = set.map(([name, value]) => `${choiceLabel(name, value).split(":")[0]}${name in file.answers ? "" : ", by the layout"}`);
  view.querySelector("summary span").textContent = said.map((text) => ` · ${text}`).join("");
  view.open = file.open ?? false;
  view.ontoggle = () => (file.open = view.open);
  return view;
}

// The headers only suggest what a file is, so the user has the last word.
export function kindList(file) {
  const kinds = { table: "inspections", events: "events", operating_log: "an operating log", costs: "costs", previous: "an earlier plan", overrides: "overrides" };
  const options = Object.entries(kinds).map(([kind, text]) => new Option(text, kind, false, kind === file.kind));
  const onchange = ({ target }) => (Object.assign(file, { kind: target.value, answers: {} }), reread());
  return make("select", { ariaLabel: `What ${file.name} holds`, onchange }, ...options);
}

function choiceLabel(field, value) {
  const options = byId("file-options").content.querySelectorAll(`[data-field=${field}] option`);
  return [...options].find((option) => option.value === value)?.text ?? value;
}

function remedyButton(file, table, { field, keys, value }) {
  if (field) return button(choiceLabel(field, value), () => setAnswer(file, field, value));
  const named = keys.map((key) => (/^#\d+$/.test(key) ? `Column ${key.slice(1)}` : `“${key}”`));
  return button(`${named.join(", ")}: ${roleLabel(value)}`, () => chooseRole(file, table, keys, value));
}

function dayField(file) {
  const day = make("input", { type: "date", max: "9999-12-31", ariaLabel: `Date of the survey in ${file.name}` });
  const use = button("Use this date", () => (day.value ? dateFile(file, day.value) : day.focus()));
  day.onkeydown = (event) => void (event.key === "Enter" && (event.preventDefault(), use.click()));
  return [make("label", {}, "Date of the survey ", day), use];
}

export function questionView(question) {
  const file = fileNamed(question.file), table = latest.preview.tables.find(({ name }) => name === question.table);
  const choices = question.remedies.map((remedy) => remedyButton(file, table, remedy));
  const text = choices.length ? question.text.replace(ADVICE, ". Which is it?") : question.text;
  if (question.undated) choices.push(...dayField(file));
  const byLayout = state.files.some(({ kind }) => kind === "layout") && !file.answers.layout;
  if (question.stops && byLayout && /\blayout\b/.test(text)) choices.push(remedyButton(file, table, { field: "layout", value: "none" }));
  const className = !question.stops ? "warning question" : choices.length ? "problem question" : "problem";
  const lead = question.stops ? [] : [make("b", {}, "Open question: ")];
  const box = make("div", { className }, make("p", {}, ...lead, ...worded(text, file.name)));
  if (choices.length) box.append(make("div", { className: "choices" }, ...choices));
  return box;
}
