// In the side panel: what has changed since the plan before, and where a site is wanted.

import { html, icon } from "./dom.js";
import { currentPlan, state } from "./state.js";

// The panel is redrawn only when its markup differs, so the edit has to be in the markup.
const editButton = (edit, attributes, ...content) =>
  html(
    "button",
    { "data-command": "edit", "data-with": JSON.stringify(edit), ...attributes },
    content,
  );

function observation({ text, edit }) {
  const hint = `Take back: ${text}`;
  const attributes = { class: "button square quiet", title: hint, "aria-label": hint };
  const undo = state.owner === "scenarios" && editButton(edit, attributes, icon("close"));
  return html("li", {}, html("span", {}, text), undo);
}

export function news() {
  const { changes = [], cost } = currentPlan()?.news ?? {};
  const items = [
    ...state.scenario.observed.map(observation),
    ...changes.map((text) => html("li", {}, html("span", {}, text))),
  ];
  if (!items.length) return null;
  return html(
    "div",
    { class: "callout news" },
    html("strong", {}, "What changed"),
    html("ul", {}, items),
    cost && html("p", { class: "cost" }, cost),
  );
}

export function idling() {
  const idle = currentPlan()?.idle;
  if (!idle) return null;
  const offers = state.owner === "scenarios" ? idle.offers : [];
  return html(
    "div",
    { class: "callout warning idle" },
    html("p", {}, idle.text),
    offers.map(({ label, edit }) => editButton(edit, { class: "button small" }, label)),
  );
}
