// The Issue button, and what is known of the plan in force.

import { byId, html } from "./dom.js";
import { toast, warn } from "./notices.js";
import { post } from "./server.js";
import { openPath, refresh } from "./session.js";
import { state, watch } from "./state.js";

let isIssuing = false;

// Null while the plan on screen is a draft.
export function shownIssue() {
  const { issued } = state.status;
  return issued && issued.run === state.plan?.id ? issued : null;
}

export function standingBadge() {
  const issued = shownIssue();
  if (issued) return html("span", { class: "badge issued" }, `Plan ${issued.number}`);
  const title = "Not to be carried out until it is issued.";
  return html("span", { class: "badge warning", title }, "DRAFT");
}

function obstacle() {
  const { owner, pending, plan, status } = state;
  if (owner !== "scenarios") return "This is a saved plan. Go back to its scenario first.";
  if (status.cannot_issue) return status.cannot_issue;
  if (plan?.rejected) return "This plan fails the audit. Plan again.";
  // What is issued must be what is on screen.
  const isShown = plan?.id === status.shown.id && plan.plan_version === status.shown.plan_version;
  return isIssuing || pending.length || !isShown ? "One moment." : "";
}

function showButton() {
  const reason = obstacle();
  const number = (state.status.issued?.number ?? 0) + 1;
  byId("issue").disabled = Boolean(reason);
  byId("issue").title = reason || `Freeze these orders as plan ${number}`;
}

export async function issue() {
  if (obstacle()) return;
  isIssuing = true;
  showButton();
  try {
    const answer = await post(`${openPath()}/issues`, { run: state.plan.id });
    await refresh();
    if (answer.refusal) return warn(answer.refusal);
    toast(`Plan ${answer.number} is issued.`);
    window.dash_clientside.set_props("tab", { value: "orders" });
  } finally {
    isIssuing = false;
    showButton();
  }
}

export const mountIssuing = () => watch(["status", "plan", "pending"], showButton);
