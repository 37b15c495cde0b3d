// The side panel: the form of the selection, or the overview.

import { byId, fill, html, iconButton } from "./dom.js";
import { Form } from "./form.js";
import { busState } from "./grid.js";
import { overview } from "./overview.js";
import { coalesced, get } from "./server.js";
import { openPath } from "./session.js";
import { select, state, watch } from "./state.js";
import { currentRun } from "./status.js";

const title = html("h2", { class: "clip" });
const subtitle = html("p", { class: "muted" });
const top = html(
  "header",
  {},
  html("div", {}, title, subtitle),
  iconButton("deselect", "close", "Close (Esc)"),
);
const form = new Form();
const summary = html("div", { class: "overview" });
// Below the form, so that no field moves as it comes and goes.
const failure = html("div", { class: "callout danger failure", hidden: true });

function showFailure() {
  const run = currentRun();
  failure.hidden = run?.state !== "failed";
  if (!failure.hidden && failure.textContent !== run.message) failure.textContent = run.message;
}

function showOverview() {
  if (state.selection) return;
  const fresh = fill(html("div"), ...overview());
  // Replacing what has not changed would swallow a click that is under way.
  if (fresh.innerHTML !== summary.innerHTML) fill(summary, [...fresh.childNodes]);
  if (summary.isConnected) return;
  const hadFocus = byId("details").contains(document.activeElement);
  fill(byId("details"), summary);
  if (hadFocus) byId("details").focus();
}

const showForm = coalesced(async () => {
  const { selection, span, feeder } = state;
  if (!selection) return;
  const query = new URLSearchParams({ kind: selection.kind, id: selection.id, span });
  const bus = selection.kind === "bus" ? feeder.busIndex.get(selection.id) : undefined;
  if (bus !== undefined && busState(bus) !== "on") query.set("dark", "");
  const answer = await get(`${openPath()}/form?${query}`);
  if (selection !== state.selection) return;
  if (!answer.form) return select(null);
  const box = byId("details");
  if (title.textContent !== answer.form.title) box.scrollTop = 0;
  title.textContent = answer.form.title;
  subtitle.textContent = answer.form.subtitle;
  form.show(answer.form.parts);
  if (!top.isConnected) fill(box, top, form.element, failure);
  if (selection.focus) form.element.querySelector(`[data-field=${selection.focus}] input`).select();
  delete selection.focus;
});

export function mountDetails() {
  byId("details").tabIndex = 0;
  watch(["selection", "scenario", "plan", "status", "span", "autoPlan"], showOverview);
  watch(["selection", "scenario", "plan", "span"], showForm);
  watch(["scenario", "status"], showFailure);
}
