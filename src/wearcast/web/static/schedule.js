// The schedule is in dates or in operating time, as the records are. Where they have both, each field takes either.

import { byId, form, make } from "./dom.js";
import { state } from "./state.js";

const today = () => new Date(Date.now() - new Date().getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
const isDate = (text) => /^\d{4}-\d\d-\d\d$/.test(text);

export function setClock(dated, now, overhauls) {
  state.dated = dated;
  // A field of dates would drop a date that was typed in another spelling before any file could be read.
  const type = dated === true && [now, ...overhauls].filter(Boolean).every(isDate) ? "date" : "text";
  Object.assign(form.elements.now, { type, value: now });
  byId("overhauls").replaceChildren();
  for (const value of overhauls.length ? overhauls : [""]) addOverhaul(value);
}

// What was typed for one kind of records is put by, and comes back with them.
export function switchClock(dated) {
  if (dated === state.dated) return;
  const typed = { now: form.elements.now.value, overhauls: new FormData(form).getAll("overhauls").filter(Boolean) };
  const fresh = { now: dated === true ? today() : "", overhauls: [] };
  if (state.dated === null || [dated, state.dated].includes("both")) return setClock(dated, typed.now || fresh.now, typed.overhauls);
  const { now, overhauls } = state.otherClock ?? fresh;
  state.otherClock = typed;
  setClock(dated, now, overhauls);
}

export function addOverhaul(value) {
  const ariaLabel = `Overhaul ${byId("overhauls").children.length + 1}`;
  return byId("overhauls").appendChild(make("input", { name: "overhauls", type: form.elements.now.type, value, ariaLabel }));
}
