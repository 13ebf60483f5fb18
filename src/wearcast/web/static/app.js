// Starting the page: its controls, and what the tab held before a reload.

import { byId, form } from "./dom.js";
import { addFiles, afterRestart, noteTyped, takeExample } from "./files.js";
import { read, saveLayout } from "./reading.js";
import { checkLink, follow, run, stopRun } from "./run.js";
import { addOverhaul, setClock } from "./schedule.js";
import { about, changed, state } from "./state.js";

async function restore(saved) {
  if (saved.instance !== about.instance) return afterRestart(saved.state);
  const { files, answers, kinds, overhauls, now, ...fields } = saved.fields;
  setClock(saved.state.dated, now, overhauls);
  for (const [name, value] of Object.entries(fields)) form.elements[name].value = value;
  // No value may count while it is folded away.
  for (const more of form.querySelectorAll("#step-plan details")) more.open = [...more.querySelectorAll("[name]")].some(({ value }) => value);
  Object.assign(state, saved.state);
  await read();
  if (state.run) await follow(state.run);
}

byId("most").textContent = about.max_file_bytes / 1e6;
byId("choose").onclick = byId("choose-more").onclick = () => byId("picker").click();
byId("picker").onchange = ({ target }) => addFiles([...target.files]).then(() => (target.value = ""));
byId("example").onclick = takeExample;
byId("save-layout").onclick = saveLayout;
byId("add-overhaul").onclick = () => addOverhaul("").focus();
byId("copy").onclick = () => navigator.clipboard.writeText(byId("command").textContent).then(() => (byId("copy").textContent = "Copied"));
byId("stop").onclick = stopRun;
form.onsubmit = run;
form.oninput = ({ target }) => {
  if (target.closest("[data-rereads], #step-plan details")) noteTyped(target);
  changed();
};
form.onchange = ({ target }) => void (target.closest("[data-rereads]") && read());
form.addEventListener("reread", read);
form.addEventListener("restarted", () => afterRestart(state));
byId("step-result").onclick = checkLink;
for (const name of ["dragover", "dragleave", "drop"]) {
  addEventListener(name, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", name === "dragover");
    if (name === "drop") addFiles([...event.dataTransfer.files]);
  });
}
setClock(null, "", []);
if (sessionStorage.wearcastState) await restore(JSON.parse(sessionStorage.wearcastState));
