// The header's live parts: the scenario's name, the state of the run, and which buttons apply.

import { byId, count, fill, html, icon } from "./dom.js";
import { currentPlan, state, watch } from "./state.js";

const AC_LABELS = {
  passed: ["good", "AC checked", "The plan holds in an AC power flow."],
  unsettled: ["", "Draft", "It holds in an AC power flow, but its orders may still change."],
  pending: ["warning", "AC check pending", "These figures are lossless until the check ends."],
  unfinished: ["warning", "Not AC checked", "The search ended before the check. Plan again."],
  failed: ["danger", "AC check failed", "The notes beside the diagram say what does not hold."],
  rejected: ["danger", "Plan again", "It fails the audit. The note beside the diagram says why."],
  unsafe: ["danger", "Unsafe sheet", "The note beside the diagram says which issued step."],
  linear: ["", "Lossless", "This scenario is planned without an AC check."],
};
const ENDINGS = { stopped: "Stopped" };

export const currentRun = () =>
  state.status.run?.fingerprint === state.scenario.fingerprint ? state.status.run : null;

// Gives the state's name, for styling, and its words.
function situation() {
  const [run, plan] = [currentRun(), currentPlan()];
  const { shown } = state.status;
  if (state.offline) {
    const unsaved = state.pending.length ? ` · ${count(state.pending.length, "edit")} waiting` : "";
    return ["offline", `No answer from the server${unsaved}`];
  }
  if (run?.state === "queued")
    return ["planning", run.ahead ? `Queued, ${run.ahead} ahead` : "Starting"];
  const arriving =
    shown && (shown.id !== state.plan?.id || shown.plan_version !== state.plan.plan_version);
  if (run && (run.active || arriving))
    return ["planning", `Planning ${Math.floor(run.seconds)} s`];
  if (run?.state === "failed") return ["failed", plan ? "Planning failed" : "No plan found"];
  // A search that ran out of ideas is also "stopped", but its run is done.
  const ending = plan?.status === "stopped" && shown?.state === "done" ? null : plan?.status;
  if (plan?.ended_by === "fault") return ["failed", "Error"];
  if (plan) return ["planned", ENDINGS[ending] ?? "Planned"];
  return state.plan ? ["stale", "Edited since the last plan"] : ["unplanned", "Not planned yet"];
}

function acLabel(plan) {
  const ended = plan.status !== "planning";
  const settled = ended && !currentRun()?.active && !state.pending.length;
  const instead = { pending: ended && "unfinished", passed: !settled && "unsettled" };
  const check = instead[plan.ac_check] || (plan.ac_check ?? "linear");
  const [tone, label, title] = AC_LABELS[plan.rejected ? "rejected" : plan.unsafe ? "unsafe" : check];
  return html("span", { class: `badge ${tone}`, title }, tone === "good" && icon("tick"), label);
}

function showStatus() {
  const { scenario, status, owner, pending } = state;
  const [name, words] = situation();
  const plan = currentPlan();
  const line = html("span", { class: "clip" }, words);
  const box = fill(byId("status"), html("span", { class: "dot" }), line, plan && acLabel(plan));
  box.dataset.state = name;
  box.dataset.pending = pending.length;
  box.dataset.revision = scenario.revision ?? "";
  byId("stop").disabled = !status.run?.active;
  byId("plan").disabled = owner !== "scenarios";
  byId("undo").disabled = !scenario.can_undo;
  byId("redo").disabled = !scenario.can_redo;
}

function showName() {
  byId("screen").classList.add("opened");
  byId("scenario-name").textContent = state.scenario.name;
  document.title = `${state.scenario.name} · Relight`;
}

export function mountStatus() {
  watch(["scenario", "status", "plan", "pending", "offline"], showStatus);
  watch(["scenario"], showName);
}
