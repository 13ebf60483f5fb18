// Making the plan, and showing it.

import { byId, form, make } from "./dom.js";
import { showProblem, showWarnings } from "./messages.js";
import { call, changed, latest, pause, planKey, settings, state } from "./state.js";

export async function run(event) {
  event.preventDefault();
  const unfinished = [...form.elements].find((field) => field.validity.badInput);
  if (unfinished) return showProblem(byId("run-problem"), { text: `--${unfinished.name} has a date that is not complete` });
  if (state.waiting.length) return showProblem(byId("run-problem"), { text: `Two files are named ${state.waiting[0].name}; say above which to keep` });
  const sent = settings(), key = planKey();
  const renamed = state.files.filter(({ name, given }) => name !== given).map(({ name, token }) => [name, `files/${token}`]);
  byId("run").disabled = true;
  const answer = await call("runs", sent);
  if (answer.problem || !state.files.length) return showWorking(false, answer.problem);
  await follow({ token: answer.token, settings: key, renamed });
}

function showWorking(working, problem) {
  byId("run").disabled = working;
  byId("working").hidden = !working;
  byId("doing").textContent = "";
  showProblem(byId("run-problem"), problem);
}

export async function follow(started) {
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

export function stopRun() {
  if (state.run) call(`runs/${state.run.token}/stop`, {});
  state.run = null;
  showWorking(false);
  changed();
}

// A link to an app that has stopped, or started anew, would give an error in place of the file. So it is asked first.
export async function checkLink(event) {
  const link = event.target.closest("a[href]");
  if (!link || link.dataset.checked) return;
  event.preventDefault();
  const { problem } = await call("about");
  showProblem(byId("result-problem"), problem);
  if (problem || !state.run) return;
  link.dataset.checked = "true";
  link.click();
  delete link.dataset.checked;
}

function showResult(address, progress) {
  showWorking(false);
  showProblem(byId("result-problem"), null);
  byId("open").href = `${address}/html`;
  for (const suffix of ["html", "xlsx"]) byId(`get-${suffix}`).href = `${address}/${suffix}?download=1`;
  byId("report").replaceChildren(make("iframe", { title: "The report", src: `${address}/html` }));
  byId("command").textContent = progress.command;
  byId("copy").textContent = "Copy";
  const needed = [...(progress.results.yaml ? [[progress.results.yaml, `${address}/yaml?download=1`]] : []), ...state.run.renamed];
  byId("needed").hidden = !needed.length;
  byId("needed").lastElementChild.replaceChildren(...needed.flatMap(([name, href], at) => [at ? ", " : "", make("a", { href, download: name }, name)]));
  const { warnings, questions } = latest.preview, said = [...warnings, ...questions.map(({ table, text }) => `${table}: ${text}`)];
  showWarnings(byId("run-warnings"), progress.warnings.filter((text) => !said.includes(text)));
  byId("step-result").hidden = false;
  byId("step-result").scrollIntoView();
}
