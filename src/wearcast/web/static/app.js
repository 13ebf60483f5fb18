// The page's state and its calls to the app. Each tab keeps its own state, and sends all of it with each call.

import { button, byId, counted, form, make } from "./dom.js";
import { showProblem, showWarnings, worded } from "./messages.js";
import { assign } from "./roles.js";
import { tableView } from "./tables.js";

const EXAMPLE = { files: ["piping-register.csv", "piping.yaml"], now: "2026-12-01", overhauls: ["2029-05-01", "2033-05-01"] };
// These describe a file, so they must not outlive it and settle a question about the next one.
const FILE_FIELDS = ["sheet", "date_order", "decimal", "header_clock", "encoding"];
const POLL_MS = 200, TOO_LARGE = 413;

const pause = () => new Promise((resume) => setTimeout(resume, POLL_MS));
const about = await call("about");
const state = { files: [], roles: new Map(), dated: null, run: null };
let preview = null, latestRead = 0;

async function call(address, body) {
  const json = { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } };
  try {
    const response = await fetch(address, body && { method: "POST", ...(body instanceof Blob ? { body } : json) });
    return response.ok || response.status === TOO_LARGE ? await response.json() : { problem: { text: `The app refused the request (${response.status}). Reload the page.` } };
  } catch {
    return { problem: { text: "The app does not answer, or the file cannot be opened. If the app was stopped, start it again and reload this page." } };
  }
}

function settings() {
  const data = new FormData(form);
  const files = state.files.map((file) => file.token);
  const roles = Object.fromEntries([...state.roles].map(([key, { role }]) => [key, role]));
  return { ...Object.fromEntries(data), overhauls: data.getAll("overhauls"), files, roles };
}

// After any change: keep it for a reload, and say whether the plan on the page still answers to it.
function changed() {
  sessionStorage.wearcast = JSON.stringify({ ...state, roles: [...state.roles], instance: about.instance, fields: settings() });
  const stale = Boolean(state.run) && state.run.settings !== JSON.stringify(settings());
  byId("stale").hidden = !stale;
  byId("step-result").classList.toggle("stale", stale);
}

// Files

async function addFiles(files) {
  const problems = [];
  for (const file of files) {
    const answer = file.size > about.max_file_bytes
      ? { problem: { text: `${file.name}: is over the limit of ${about.max_file_bytes / 1e6} MB; use the command line for it` } }
      : await call(`files?name=${encodeURIComponent(file.name)}`, file);
    if (answer.problem) problems.push(answer.problem.text);
    // A file of the same name is its mended copy.
    else state.files = [...state.files.filter(({ name }) => name !== file.name), { name: file.name, token: answer.token, example: file.example }];
  }
  showProblem(byId("file-problem"), problems.length && { text: problems.join(". ") });
  await read();
}

async function addOwnFiles(files) {
  if (!files.length) return;
  // The example's dates and criteria must not pass to other records, but its own file may be mended.
  if (state.files.some((file) => file.example) && !files.every(({ name }) => EXAMPLE.files.includes(name))) startOver();
  await addFiles(files);
}

function removeFile(file) {
  state.files = state.files.filter((other) => other !== file);
  if (!state.files.length && file.example) startOver();
  if (state.files.every(({ name }) => /\.ya?ml$/i.test(name))) forgetLayout();
  read();
}

function forgetLayout() {
  state.roles.clear();
  for (const name of FILE_FIELDS) form.elements[name].value = "";
}

function startOver() {
  stopRun();
  Object.assign(state, { files: [], roles: new Map(), dated: null, run: null });
  form.reset();
  setClock(null, "", []);
  byId("step-result").hidden = true;
}

async function takeExample() {
  const fetched = async (name) => Object.assign(new File([await (await fetch(`example/${name}`)).blob()], name), { example: true });
  const files = await Promise.all(EXAMPLE.files.map(fetched));
  startOver();
  setClock(true, EXAMPLE.now, EXAMPLE.overhauls);
  await addFiles(files);
}

function showFiles() {
  const item = (file) => {
    const name = file.example ? make("a", { href: `example/${file.name}`, download: file.name }, file.name) : file.name;
    return make("li", {}, name, Object.assign(button("×", () => removeFile(file)), { ariaLabel: `Remove ${file.name}` }));
  };
  byId("files").replaceChildren(...state.files.map(item));
  byId("example").hidden = state.files.some((file) => !file.example);
  byId("step-table").hidden = byId("step-plan").hidden = !state.files.length;
}

// Reading

async function read() {
  const turn = ++latestRead;
  showFiles();
  changed();
  if (!state.files.length) return byId("tables").replaceChildren();
  form.ariaBusy = "true";
  byId("summary").textContent = "Reading…";
  showProblem(byId("run-problem"), null);
  const answer = await call("preview", settings());
  // Leaving a field by a press on a button starts this reading. The button must not move before it is released.
  while (document.querySelector("button:active, summary:active")) await pause();
  if (turn !== latestRead) return;
  preview = { tables: [], sheets: [], warnings: [], remarks: [], dated: null, ...answer };
  showPreview();
  changed();
  form.ariaBusy = "false";
}

function showPreview() {
  setSheets(preview.sheets, form.elements.sheet.value);
  if (preview.dated !== null && preview.dated !== state.dated) setClock(preview.dated, preview.dated ? today() : "", []);
  showHints();
  byId("summary").textContent = preview.problem ? "The records cannot be read until this is settled." : summary();
  showProblem(byId("read-problem"), preview.problem, answerQuestion);
  showWarnings(byId("read-warnings"), preview.warnings);
  byId("remarks").replaceChildren(...preview.remarks.map((text) => make("li", {}, ...worded(text))));
  byId("chosen").hidden = !state.roles.size;
  keepingPlace(byId("tables"), () => preview.tables.map((table) => tableView(table, preview, chooseRole)));
}

// Redrawing must not cost the user the list that has the focus, or how far a table is scrolled.
function keepingPlace(parent, draw) {
  const all = (selector) => [...parent.querySelectorAll(selector)];
  const focus = all("select").indexOf(document.activeElement);
  const scrolled = all(".scroll").map((box) => [box.scrollLeft, box.scrollTop]);
  parent.replaceChildren(...draw());
  all(".scroll").forEach((box, at) => box.scrollTo(...(scrolled[at] ?? [0, 0])));
  all("select")[focus]?.focus({ preventScroll: true });
}

function summary() {
  const { doubtful = 0, minor = 0, remark = 0 } = preview.findings;
  const doubts = doubtful ? `${counted(doubtful, "doubtful finding")}: mend the file and drop it again, or go on and the plan will mark the doubt` : "Nothing is doubtful";
  const others = minor + remark ? ` ${counted(minor + remark, "lesser finding")}.` : "";
  return `${counted(preview.elements, "element")}, ${counted(preview.readings, "usable reading")}. ${doubts}.${others}`;
}

function chooseRole(table, column, role) {
  assign(state.roles, table, column, role, preview.parameters);
  read();
}

function answerQuestion(field, choice) {
  if (field.name === "sheet") setSheets(preview.sheets, choice);
  field.value = choice;
  read();
}

function setSheets(sheets, chosen) {
  const names = new Map([["", "The one with inspections"], ["*", "All sheets"]]);
  for (const sheet of [...sheets, chosen]) names.set(sheet, names.get(sheet) ?? sheet);
  form.elements.sheet.replaceChildren(...[...names].map(([value, text]) => new Option(text, value, false, value === chosen)));
}

// The schedule is in dates or in operating time, as the records are.

function today() {
  return new Date(Date.now() - new Date().getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
}

function setClock(dated, now, overhauls) {
  state.dated = dated;
  Object.assign(form.elements.now, { type: dated ? "date" : "text", value: now });
  byId("overhauls").replaceChildren();
  for (const value of overhauls.length ? overhauls : [""]) addOverhaul(value);
}

function addOverhaul(value) {
  const ariaLabel = `Overhaul ${byId("overhauls").children.length + 1}`;
  return byId("overhauls").appendChild(make("input", { name: "overhauls", type: state.dated ? "date" : "text", value, ariaLabel }));
}

function showHints() {
  const unit = preview.time_unit ? `, in ${preview.time_unit}` : "";
  const inFiles = !preview.problem && !preview.needs_limit && !form.elements.limit.value;
  form.elements.limit.classList.toggle("wanted", Boolean(preview.needs_limit));
  byId("limit-hint").textContent = inFiles ? "The files give it, so this may stay blank" : "The first inadmissible reading; a column of limits comes first";
  byId("now-hint").textContent = state.dated ? "If blank, the latest date in the files" : `The operating time${unit}; if blank, each element's last inspection`;
  byId("overhaul-hint").textContent = `${state.dated ? "" : `Time from now${unit}. `}If blank, at the usual gap between inspections.`;
  form.querySelector(".unit").textContent = unit;
}

// The plan

async function run(event) {
  event.preventDefault();
  const unfinished = [...form.elements].find((field) => field.validity.badInput);
  if (unfinished) return showProblem(byId("run-problem"), { text: `--${unfinished.name} has a date that is not complete` });
  const sent = settings();
  byId("run").disabled = true;
  const answer = await call("runs", sent);
  if (answer.problem) return showWorking(false, answer.problem);
  await follow({ token: answer.token, settings: JSON.stringify(sent) });
}

function showWorking(working, problem) {
  byId("run").disabled = working;
  byId("working").hidden = !working;
  byId("doing").textContent = "";
  showProblem(byId("run-problem"), problem, answerQuestion);
}

async function follow(started) {
  state.run = started;
  byId("step-result").hidden = true;
  showWorking(true);
  changed();
  while (true) {
    const progress = await call(`runs/${started.token}`);
    if (state.run !== started) return;
    if (progress.problem) return showWorking(false, progress.problem);
    if (progress.done) return showResult(`runs/${started.token}`, progress);
    byId("doing").textContent = progress.steps.map((step, at, all) => (at + 1 < all.length ? `${step} ✓` : `${step}…`)).join("  ·  ");
    if (progress.share) byId("bar").value = progress.share;
    else byId("bar").removeAttribute("value");
    await pause();
  }
}

function stopRun() {
  if (state.run) call(`runs/${state.run.token}/stop`, {});
  state.run = null;
  showWorking(false);
  changed();
}

function showResult(address, progress) {
  showWorking(false);
  byId("open").href = `${address}/html`;
  for (const suffix of ["html", "xlsx"]) byId(`get-${suffix}`).href = `${address}/${suffix}?download=1`;
  byId("report").replaceChildren(make("iframe", { title: "The report", src: `${address}/html` }));
  byId("command").textContent = progress.command;
  byId("copy").textContent = "Copy";
  showWarnings(byId("run-warnings"), progress.warnings.filter((text) => !preview.warnings.includes(text)));
  byId("step-result").hidden = false;
  byId("step-result").scrollIntoView();
}

// Start

async function restore(saved) {
  const { files, roles, overhauls, now, ...fields } = saved.fields;
  setSheets([], fields.sheet);
  setClock(saved.dated, now, overhauls);
  for (const [name, value] of Object.entries(fields)) form.elements[name].value = value;
  // The app was restarted, and the uploads are gone.
  if (saved.instance !== about.instance) return saved.files.some((file) => file.example) ? startOver() : forgetLayout();
  Object.assign(state, { files: saved.files, roles: new Map(saved.roles), run: saved.run });
  await read();
  if (saved.run) await follow(saved.run);
}

byId("most").textContent = about.max_file_bytes / 1e6;
byId("choose").onclick = () => byId("picker").click();
byId("picker").onchange = ({ target }) => addOwnFiles([...target.files]).then(() => (target.value = ""));
byId("example").onclick = takeExample;
byId("undo").onclick = () => (state.roles.clear(), read());
byId("add-overhaul").onclick = () => addOverhaul("").focus();
byId("copy").onclick = () => navigator.clipboard.writeText(byId("command").textContent).then(() => (byId("copy").textContent = "Copied"));
byId("stop").onclick = stopRun;
form.onsubmit = run;
form.oninput = changed;
form.onchange = ({ target }) => void (target.closest("[data-rereads]") && read());
for (const name of ["dragover", "dragleave", "drop"]) {
  addEventListener(name, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", name === "dragover");
    if (name === "drop") addOwnFiles([...event.dataTransfer.files]);
  });
}
setSheets([], "");
setClock(null, "", []);
if (sessionStorage.wearcast) await restore(JSON.parse(sessionStorage.wearcast));
