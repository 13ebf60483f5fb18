// The list of files: adding, removing, and telling apart two of one name.

import { button, byId, form, make } from "./dom.js";
import { stopRun } from "./run.js";
import { setClock } from "./schedule.js";
import { HISTORY, PLAN_FILES, about, blankState, call, fileNamed, inspections, reread, state } from "./state.js";

const EXAMPLE = { files: ["piping-register.csv", "piping.yaml"], now: "2026-12-01", overhauls: ["2029-05-01", "2033-05-01"] };

const tell = (texts, className) => byId("file-problem").replaceChildren(...texts.map((text) => make("p", { className }, text)));

export async function addFiles(files) {
  if (!files.length) return;
  const problems = [], added = [];
  byId("restarted").hidden = true;
  for (const file of files) {
    const answer = file.size > about.max_file_bytes
      ? { problem: { text: `${file.name}: is over the limit of ${about.max_file_bytes / 1e6} MB; use the command line for it` } }
      : await call(`files?name=${encodeURIComponent(file.name)}`, file);
    if (answer.problem) problems.push(answer.problem.text);
    else added.push({ ...answer, given: answer.name, example: file.example, answers: {} });
  }
  // The example's dates and criteria must not pass to other records, but its own file may be mended, or costs be tried on it.
  const foreign = added.some(({ name, kind }) => !EXAMPLE.files.includes(name) && !(kind in PLAN_FILES));
  if (foreign && state.files.some((file) => file.example)) startOver();
  for (const file of added) (fileNamed(file.name) ? state.waiting : state.files).push(file);
  tell(problems, "problem");
  reread();
}

export async function takeExample() {
  const fetched = async (name) => Object.assign(new File([await (await fetch(`example/${name}`)).blob()], name), { example: true });
  const files = await Promise.all(EXAMPLE.files.map(fetched));
  startOver();
  setClock(true, EXAMPLE.now, EXAMPLE.overhauls);
  await addFiles(files);
}

export function startOver() {
  stopRun();
  tell([], "");
  Object.assign(state, blankState());
  form.reset();
  setClock(null, "", []);
  byId("step-result").hidden = true;
  byId("report").replaceChildren();
  reread(); // the answer to a reading under way is about files that are gone
}

// The fields are hidden until there is a file, so whatever stayed in them would pass unseen to the next one.
export function afterRestart({ files }) {
  state.run = null; // there is none left to stop
  startOver();
  byId("restarted").hidden = !files.length;
}

export function removeFile(file) {
  state.files = state.files.filter((other) => other !== file);
  // A file that waited for this name can have it now.
  const next = state.waiting.findIndex(({ name }) => name === file.name);
  if (next >= 0) state.files.push(...state.waiting.splice(next, 1));
  if (!state.files.length && file.example) startOver();
  forgetTyped();
  reread();
}

// A limit, and whatever else describes the plant or its costs, belongs to the files that it was typed for.
export function noteTyped(field) {
  state.typedFor[field.name] = inspections().map(({ token }) => token);
}

export function forgetTyped() {
  const present = inspections().map(({ token }) => token), cleared = [];
  for (const [name, tokens] of Object.entries(state.typedFor)) {
    if (tokens.some((token) => present.includes(token))) continue;
    const field = form.elements[name], text = field.selectedOptions?.[0].text ?? field.value;
    if (field.value) cleared.push(`${field.closest("label").querySelector("b").textContent} (${text})`);
    field.value = "";
    delete state.typedFor[name];
  }
  tell(cleared.length ? [`Cleared with the files that it was given for: ${cleared.join(", ")}.`] : [], "warning");
}

function handOver(from, to) {
  for (const tokens of Object.values(state.typedFor)) if (tokens.includes(from.token)) tokens.push(to.token);
}

// Layouts, messages and the command know a file by its name, so the app keeps a copy under the new one.
async function rename(file, addition) {
  const [, stem, suffix] = file.given.match(/^(.*?)((?:\.[a-z]\w*)*)$/is);
  let name = `${stem}${addition}${suffix}`;
  for (let number = 2; fileNamed(name) && fileNamed(name) !== file; number++) name = `${stem}${addition} (${number})${suffix}`;
  const answer = await call(`files?name=${encodeURIComponent(name)}&copy_of=${file.token}`, new Blob());
  tell(answer.problem ? [answer.problem.text] : [], "problem");
  if (answer.problem) return false;
  handOver(file, answer);
  Object.assign(file, answer, { kind: file.kind });
  return true;
}

// The date goes into the name, and not into the layout, where it would date next year's file too.
export async function dateFile(file, day) {
  if (await rename(file, ` ${day}`)) file.day = day;
  reread();
}

function sameNameQuestion(file) {
  const settle = (action) => async () => {
    if (!state.waiting.includes(file)) return;
    state.waiting = state.waiting.filter((other) => other !== file);
    await action();
    reread();
  };
  const keepBoth = async () => (await rename(file, "")) && state.files.push(file);
  const replace = () => {
    const earlier = fileNamed(file.name) ?? file;
    // The lists of roles stay in view, but the other answers may be wrong for the new cells, and are asked again.
    if (earlier.answers.roles) file.answers = { roles: earlier.answers.roles };
    handOver(earlier, file);
    state.files = earlier === file ? [...state.files, file] : state.files.map((other) => (other === earlier ? file : other));
  };
  const choices = [
    ...(file.kind === "table" || file.kind in HISTORY ? [button("Keep both", settle(keepBoth))] : []),
    button("Replace the earlier one", settle(replace)),
    button("Keep only the earlier one", settle(() => {})),
  ];
  const ask = file.kind === "table" ? "Is the new one another survey, or a corrected copy?" : "Is the new one to replace it?";
  const text = make("p", {}, `A file named ${file.name} is here already. ${ask}`);
  return make("div", { className: "problem question" }, text, make("div", { className: "choices" }, ...choices));
}

export function showFiles() {
  const item = (file) => {
    const name = file.example ? make("a", { href: `example/${file.name}`, download: file.name }, file.name) : file.name;
    const note = file.kind !== "table" ? (HISTORY[file.kind] ?? PLAN_FILES[file.kind]?.[0] ?? file.kind) : file.name === file.given ? "" : `added as ${file.given}`;
    const remove = Object.assign(button("×", () => removeFile(file)), { ariaLabel: `Remove ${file.name}` });
    return make("li", {}, name, note && make("small", {}, ` ${note}`), remove);
  };
  byId("files").replaceChildren(...state.files.map(item));
  byId("same-names").replaceChildren(...state.waiting.map(sameNameQuestion));
  byId("example").hidden = state.files.some((file) => !file.example);
  byId("step-table").hidden = byId("step-plan").hidden = !state.files.length;
}
