// Draws the forms of components/forms. A redraw keeps the focus, and whatever is being typed.

import { CONTROLS } from "./controls.js";
import { html, icon } from "./dom.js";
import { edit } from "./edits.js";
import { select, state } from "./state.js";

const refusalLine = () => html("p", { class: "refusal", role: "alert" });

const PLAIN = {
  heading: ({ label }) => html("h3", {}, label),
  fact: ({ label, text }) =>
    html("div", { class: "fact" }, html("span", {}, label), html("b", {}, text)),
  note: ({ label, lines }) =>
    html(
      "div",
      { class: "callout why" },
      html("strong", {}, label),
      lines.map((line) => html("p", {}, line)),
    ),
  buttons({ buttons }) {
    const refusal = refusalLine();
    const items = buttons.map((button) => {
      const onclick = async () => {
        if (button.select) select(button.select.kind, button.select.id);
        else refusal.textContent = await edit(button.edit);
      };
      const style = `button small ${button.danger ? "danger" : ""}`;
      return html(
        "button",
        { class: style, onclick },
        button.icon && icon(button.icon),
        button.label,
      );
    });
    return html("div", { class: "buttons" }, items, refusal);
  },
};

function field(first) {
  const control = CONTROLS[first.part](first);
  const refusal = refusalLine();
  const grouped = first.part === "points" || first.part === "flags";
  const style = `row ${grouped || first.wide ? "wide" : ""}`;
  const name = html("span", { class: "name" }, first.label);
  const row = html(
    grouped ? "div" : "label",
    { class: style, title: first.hint },
    name,
    control.element,
  );
  const element = html("div", { class: "field", "data-field": first.edit.field }, row, refusal);
  let part = first;
  let unsaved = 0;
  let typing = false;
  element.addEventListener("input", () => (typing = true));
  element.addEventListener("change", async () => {
    typing = false;
    unsaved += 1;
    refusal.textContent = await save(part.edit, control);
    unsaved -= 1;
    if (refusal.textContent && !typing) control.show(part);
  });
  control.show(part);
  const show = (next) => {
    const differs = JSON.stringify(next) !== JSON.stringify(part);
    part = next;
    const inUse = first.part === "points" && element.contains(document.activeElement);
    if (differs && !typing && !unsaved && !inUse) control.show(next);
  };
  return { element, show };
}

async function save(change, control) {
  let value;
  try {
    value = control.read();
  } catch (error) {
    return error.message;
  }
  const refusal = await edit({ ...change, value });
  const followsRename = !refusal && change.field === "id" && state.selection?.id === change.id;
  if (followsRename) select(change.kind, value.trim());
  return refusal;
}

function keyOf(part) {
  return JSON.stringify(part.edit ? [part.edit, part.label, part.options] : part);
}

export class Form {
  element = html("div", { class: "form" });
  #shown = new Map();

  show(parts) {
    const before = this.#shown;
    const focused = document.activeElement;
    // A button hands the focus only to a button: a field would take the next shortcut as input.
    const kinds = focused?.matches("button") ? "button" : "button, input, select";
    const stops = () => [...this.element.querySelectorAll(kinds)];
    const place = stops().indexOf(focused);
    this.#shown = new Map();
    for (const part of parts) {
      const key = keyOf(part);
      const item =
        before.get(key) ?? (part.edit ? field(part) : { element: PLAIN[part.part](part) });
      item.show?.(part);
      this.#shown.set(key, item);
    }
    for (const [key, { element }] of before) {
      if (!this.#shown.has(key)) element.remove();
    }
    [...this.#shown.values()].forEach(({ element }, place) => {
      const there = this.element.children[place];
      if (there !== element) this.element.insertBefore(element, there ?? null);
    });
    // What had the focus may be gone: its like, or what took its place, gets it.
    if (place >= 0 && document.activeElement !== focused) {
      const alike = stops().find((stop) => stop.outerHTML === focused.outerHTML);
      (alike ?? stops()[place] ?? stops().at(-1))?.focus({ preventScroll: true });
    }
  }
}
