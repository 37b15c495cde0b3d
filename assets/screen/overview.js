// The side panel when nothing is selected: what to do next, what to know, and this span's orders.

import { commandButton, count, html, icon, percent, unitColour, whole } from "./dom.js";
import { standingBadge } from "./issuing.js";
import { idling, news } from "./news.js";
import { currentPlan, frame, select, state } from "./state.js";
import { currentRun } from "./status.js";

const callout = (tone, ...content) => html("div", { class: `callout ${tone}` }, content);

function firstSteps() {
  const { faults, units, sites } = state.scenario;
  const steps = [
    [faults.length, "Draw the storm.", "Pick Line down, then slash across some lines."],
    [units.length, "Place the fleet.", "Drag a generator or a battery module onto a dark bus."],
    [sites.length > 1, "Add sites.", "Vehicles drive between them to reach other islands."],
  ];
  if (state.owner === "runs" || state.scenario.crews.length || steps.every(([done]) => done)) return null;
  const items = steps.map(([done, title, text]) =>
    html("li", { class: done && "done" }, html("strong", {}, title), " ", text),
  );
  return html("ol", { class: "steps" }, items);
}

function messages() {
  const { now, clocks } = state.scenario;
  const [run, plan] = [currentRun(), currentPlan()];
  const since = `Carried out until ${clocks[now]}. New faults start then.`;
  const restart =
    state.owner === "scenarios" && commandButton("restart", `Plan from ${clocks[0]} again`);
  return [
    run?.message && callout(run.state === "failed" ? "danger" : "warning", run.message),
    news(),
    now > 0 && callout("", html("p", {}, since), restart),
    idling(),
    ...(plan?.notes ?? []).map((note) =>
      callout(plan.rejected || plan.unsafe || plan.ac_check === "failed" ? "danger" : "warning", note),
    ),
  ];
}

function vehicleOrder({ unit: id, text }) {
  const found = [...state.scenario.units, ...state.scenario.crews].find((unit) => unit.id === id);
  const symbol = html("span", { style: `color:${unitColour(found)}` }, icon(found.kind));
  const name = html("button", { class: "link", onclick: () => select(found.kind === "crew" ? "crew" : "unit", id) }, id);
  return html("li", {}, symbol, html("div", {}, name, ": ", text));
}

function orders() {
  const plan = currentPlan();
  const { clocks } = state.scenario;
  if (!plan) {
    const coming = currentRun()?.active || (state.autoPlan && state.status.needs_plan);
    return html(
      "p",
      { class: "muted" },
      coming ? "Orders appear with the first plan." : "Choose Plan to get orders.",
    );
  }
  const { vehicles, switching, back } = plan.orders[state.span];
  const { served_kw: served, demand_kw: demand, cold_kw: cold } = frame();
  return [
    html("h2", {}, `Orders at ${clocks[state.span]}`, standingBadge()),
    html(
      "p",
      { class: "muted" },
      `${whole(served)} kW on, ${percent(demand ? served / demand : 1)} of the load`,
      cold >= 1 && `, plus ${whole(cold)} kW of cold load`,
    ),
    !vehicles.length && !switching.length && html("p", {}, "Nothing changes at this time."),
    vehicles.length && html("ul", { class: "vehicle-orders" }, vehicles.map(vehicleOrder)),
    switching.length && html("h3", {}, `Switching, ${count(switching.length, "step")}`),
    html(
      "ol",
      { class: "switching" },
      switching.map(({ text }) => html("li", {}, text)),
    ),
    back.length && html("h3", {}, `Return to normal at ${clocks.at(-1)}`),
    back.length && html("ol", { class: "switching" }, back.map(({ text }) => html("li", {}, text))),
  ];
}

let warningsOpen = false;

function warnings() {
  const found = state.scenario.warnings;
  const ontoggle = ({ target }) => (warningsOpen = target.open);
  const summary = html("summary", {}, `${count(found.length, "note")} on this scenario`);
  const texts = found.map((text) => html("p", {}, text));
  return found.length && html("details", { open: warningsOpen, ontoggle }, summary, texts);
}

export const overview = () => [messages(), firstSteps(), warnings(), orders()];
