// Asking the app how the files read, and showing its answer: a card for each file.

import { chooseRole, kindList, optionsView, questionView, setAnswer } from "./answers.js";
import { button, byId, counted, form, make } from "./dom.js";
import { removeFile, showFiles } from "./files.js";
import { showProblem, showWarnings, worded } from "./messages.js";
import { switchClock } from "./schedule.js";
import { NO_PREVIEW, PLAN_FILES, call, changed, fileNamed, histories, latest, pause, planFiles, settings, state } from "./state.js";
import { historyView, tableView } from "./tables.js";

let latestRead = 0;

export async function read() {
  const turn = ++latestRead;
  showFiles();
  changed();
  showProblem(byId("run-problem"), null);
  form.ariaBusy = String(state.files.length > 0);
  if (!state.files.length) return ["tables", "read-problem", "read-warnings", "remarks", "overruled"].forEach((id) => byId(id).replaceChildren());
  byId("summary").textContent = "Reading…";
  const answer = await call("preview", settings());
  // Leaving a field by a press on a button starts this reading. The button must not move before it is released.
  while (document.querySelector("button:active, summary:active, a:active")) await pause();
  if (turn !== latestRead) return;
  latest.preview = { ...NO_PREVIEW, ...answer };
  showPreview(latest.preview);
  changed();
  form.ariaBusy = "false";
}

function showPreview(preview) {
  const { problem, questions } = preview;
  // A file that cannot be read says nothing sure about the kind of schedule.
  if (preview.dated !== null && (!problem || state.dated === null)) switchClock(preview.calendar ? "both" : preview.dated);
  showHints(preview);
  byId("summary").textContent = problem ? "The records cannot be read until this is settled." : summary(preview);
  showProblem(byId("read-problem"), questions.some(({ text }) => text === problem?.text) ? null : problem);
  byId("read-problem").append(...questions.filter(({ stops }) => stops).map(questionView));
  showWarnings(byId("read-warnings"), preview.warnings.filter((text) => !preview.overruled.includes(text)));
  showWarnings(byId("overruled"), preview.overruled);
  byId("remarks").replaceChildren(...preview.remarks.map((text) => make("li", {}, ...worded(text))));
  keepingPlace(byId("tables"), () => [...preview.files.map((shown) => cardView(shown, preview)), ...histories().map((file) => historyCard(file, preview)), ...planFiles().map(planFileCard)]);
  byId("saving").hidden = !preview.layout;
}

function cardView(shown, { tables, questions }) {
  const file = fileNamed(shown.name), its = (item) => item.file === shown.name;
  const choose = (table, keys, role) => chooseRole(file, table, keys, role);
  const open = (name) => questions.filter((question) => its(question) && !question.stops && question.table === name).map(questionView);
  const views = tables.filter(its).map((table) => tableView(table, open(table.name), choose));
  const card = make("div", { className: "file" }, ...(views.length ? views : [make("h3", {}, file.name, make("span", {}, " · not read"))]), ...open(""));
  card.dataset.file = file.name;
  if (shown.unread_sheets.length) card.append(unreadSheets(file, shown.unread_sheets));
  if (file.answers.roles) card.append(make("p", {}, button("Undo my choice of columns", () => setAnswer(file, "roles", ""))));
  card.append(optionsView(file, shown));
  return card;
}

// It is drawn even where nothing could be read, since the file may have been taken for the wrong kind.
function kindCard(file, ...body) {
  const title = make("h3", {}, file.name, make("span", {}, " · taken for ", kindList(file), " ", button("Remove", () => removeFile(file), "link")));
  const card = make("div", { className: "file" }, title, ...body);
  card.dataset.file = file.name;
  return card;
}

function historyCard(file, { history }) {
  const shown = history.find(({ name }) => name === file.name);
  const body = shown ? historyView(shown, file.kind === "events" ? "event" : "row") : make("p", { className: "hint" }, "Not read yet.");
  return kindCard(file, body, optionsView(file, { sheets: [] }));
}

const planFileCard = (file) => kindCard(file, make("p", { className: "hint" }, PLAN_FILES[file.kind][1]));

// It is a warning where all sheets were asked for, or where a chosen role may have cost the sheets without that column.
function unreadSheets(file, sheets) {
  const links = sheets.flatMap((sheet, at) => [at ? ", " : "", button(sheet, () => setAnswer(file, "sheet", sheet), "link")]);
  const unasked = file.answers.sheet === "*" || (file.answers.roles && !file.answers.sheet);
  return make("p", { className: `unread ${unasked ? "warning" : "hint"}` }, "Sheets that are not read: ", ...links);
}

// Redrawing must not cost the user the field that has the focus, or how far a table is scrolled.
function keepingPlace(parent, draw) {
  const all = (selector) => [...parent.querySelectorAll(selector)];
  const focus = all("select, input").indexOf(document.activeElement);
  const scrolled = all(".cells").map((box) => [box.scrollLeft, box.scrollTop]);
  parent.replaceChildren(...draw());
  all(".cells").forEach((box, at) => box.scrollTo(...(scrolled[at] ?? [0, 0])));
  all("select, input")[focus]?.focus({ preventScroll: true });
}

function summary({ findings, elements, readings, questions }) {
  const { doubtful = 0, minor = 0, remark = 0 } = findings;
  const doubts = doubtful ? `${counted(doubtful, "doubtful finding")}: mend the file and drop it again, or go on and the plan will mark the doubt` : "Nothing is doubtful";
  const others = minor + remark ? ` ${counted(minor + remark, "lesser finding")}.` : "";
  const open = questions.length ? ` ${counted(questions.length, "open question")} below; no element that ${questions.length > 1 ? "they concern" : "it concerns"} can be ok.` : "";
  return `${counted(elements, "element")}, ${counted(readings, "usable reading")}. ${doubts}.${others}${open}`;
}

function showHints(preview) {
  const unit = preview.time_unit ? `, in ${preview.time_unit}` : "", blank = !form.elements.limit.value;
  const inFiles = !preview.problem && !preview.needs_limit && blank, saved = blank && Number.isFinite(preview.limit);
  form.elements.limit.classList.toggle("wanted", Boolean(preview.needs_limit));
  byId("limit-hint").textContent = saved ? `If blank, ${preview.limit}, as the layout says`
    : inFiles ? "The files give it, so this may stay blank" : "The first inadmissible reading; a column of limits comes first";
  byId("now-hint").textContent = state.dated ? "If blank, the latest date in the files" : `The operating time${unit}; if blank, each element's last inspection`;
  byId("overhaul-hint").textContent = `${state.dated ? "" : `Time from now${unit}. `}If blank, at the usual gap between inspections.`;
  if (state.dated === "both") {
    byId("now-hint").textContent = `A date, or the operating time${unit}; if blank, each unit's latest record`;
    byId("overhaul-hint").textContent = `Dates such as 2030-06-01, or times from now${unit}. If blank, at the usual gap between inspections.`;
  }
  form.querySelector(".unit").textContent = unit;
}

// A limit that was typed just before the press belongs in the layout, so a reading under way is waited for.
export async function saveLayout() {
  while (form.ariaBusy === "true") await pause();
  if (!latest.preview.layout) return;
  const href = `data:application/yaml;charset=utf-8,${encodeURIComponent(latest.preview.layout)}`;
  make("a", { href, download: "layout.yaml" }).click();
}
