// The page's state and its calls to the app. Each tab keeps its own state, and sends all of it with each call.

import { byId, form } from "./dom.js";

const POLL_MS = 200, TOO_LARGE = 413;

export const pause = () => new Promise((resume) => setTimeout(resume, POLL_MS));
export const about = {};
Object.assign(about, await call("about"));

export const blankState = () => ({
  files: [], // each with its name, token and kind, and the answers that are its alone
  waiting: [], // uploads whose names are taken, until the user says what they are
  typedFor: {}, // by field, the files that were there when it was filled in
  dated: null, // or "both", where operating times have dates
  otherClock: null, // the schedule that was typed for records of the other kind
  run: null,
});
export const state = blankState();
export const NO_PREVIEW = { files: [], tables: [], history: [], questions: [], overruled: [], listed_roles: [], warnings: [], remarks: [], dated: null };
// The app's latest answer. Unlike the state, it is asked for again after a reload.
export const latest = { preview: NO_PREVIEW };

export const inspections = () => state.files.filter(({ kind }) => kind === "table");
export const HISTORY = { events: "events", operating_log: "operating log" };
export const histories = () => state.files.filter(({ kind }) => kind in HISTORY);
// The files that only the plan reads: what each is, and what it does.
export const PLAN_FILES = {
  costs: ["costs", "It gives costs by element, circuit or class of consequence. The costs typed below fill its gaps."],
  previous: ["earlier plan", "The report will list the actions that have changed, and score the earlier forecasts."],
  overrides: ["overrides", "Each row excludes a reading or sets an action, with its reason. The report will show the model's own verdict too."],
};
export const planFiles = () => state.files.filter(({ kind }) => kind in PLAN_FILES);
export const fileNamed = (name) => state.files.find((file) => file.name === name);
export const reread = () => form.dispatchEvent(new Event("reread"));

// An answer from another instance means that the app was restarted, and that the uploads and the plan are gone.
function noteInstance(instance) {
  if (!instance || !about.instance || instance === about.instance) return;
  about.instance = instance;
  form.dispatchEvent(new Event("restarted"));
}

export async function call(address, body) {
  const json = { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } };
  try {
    const response = await fetch(address, body && { method: "POST", ...(body instanceof Blob ? { body } : json) });
    noteInstance(response.headers.get("Wearcast-Instance"));
    return response.ok || response.status === TOO_LARGE ? await response.json() : { problem: { text: `The app refused the request (${response.status}). Reload the page.` } };
  } catch {
    return { problem: { text: "The app does not answer, or the file cannot be opened. If the app was stopped, start it again and reload this page." } };
  }
}

export function settings() {
  const data = new FormData(form);
  const files = state.files.map((file) => file.token);
  const byToken = (key) => Object.fromEntries([...inspections(), ...histories(), ...planFiles()].map((file) => [file.token, file[key]]));
  return { ...Object.fromEntries(data), overhauls: data.getAll("overhauls"), files, answers: byToken("answers"), kinds: byToken("kind") };
}

// The settings as far as they bear on a plan: a blank overhaul does not, nor do the spaces around a number.
export function planKey() {
  const { overhauls, ...others } = settings();
  const trimmed = (key, value) => (typeof value === "string" ? value.trim() : value);
  return JSON.stringify({ ...others, overhauls: overhauls.filter((text) => text.trim()) }, trimmed);
}

// After any change: keep it for a reload, and say whether the plan on the page still answers to it.
export function changed() {
  sessionStorage.wearcastState = JSON.stringify({ state, instance: about.instance, fields: settings() });
  const stale = Boolean(state.run) && state.run.settings !== planKey();
  byId("stale").hidden = !stale;
  byId("step-result").classList.toggle("stale", stale);
}
