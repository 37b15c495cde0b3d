// Making elements. Text always goes in as text, never as markup.

export const byId = (id) => document.getElementById(id);

export function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value === false || value == null) element.removeAttribute(name);
    else setIfChanged(element, name, value === true ? "" : `${value}`);
  }
  return element;
}

// Setting an SVG attribute repaints its element, even to the value that it already has.
function setIfChanged(element, name, text) {
  if (element.getAttribute(name) !== text) element.setAttribute(name, text);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(2).filter(Boolean));
  return element;
}

export const html = (tag, attributes = {}, ...children) =>
  fill(setAttributes(document.createElement(tag), attributes), ...children);

export function svg(tag, attributes = {}, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  return fill(setAttributes(element, attributes), ...children);
}

export const icon = (name) => html("span", { class: `icon icon-${name}`, "aria-hidden": "true" });

export function iconButton(command, symbol, hint) {
  const attributes = { id: command, title: hint, "aria-label": hint, "data-command": command };
  return html("button", { class: "button square quiet", ...attributes }, icon(symbol));
}

export const commandButton = (command, label, style = "") =>
  html("button", { class: `button ${style}`, id: command, "data-command": command }, label);

export const sourceColour = (number) => `var(--source-${number})`;

// Colour is kept for the units that can feed an island.
export const unitColour = ({ can_feed: canFeed, colour }) =>
  canFeed ? sourceColour(colour) : "var(--muted)";

export const whole = (number) => Math.round(number).toLocaleString("en");

export const percent = (share) => `${Math.round(share * 100)}%`;

export const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

export const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

// Follows one press of a pointer to its end. Escape cancels it.
export function follow(press, { move, end, cancel }) {
  const listening = new AbortController();
  const on = (type, handle) =>
    window.addEventListener(type, handle, { signal: listening.signal, capture: true });
  const finish = (handle) => (event) => {
    listening.abort();
    handle?.(event);
  };
  press.currentTarget.setPointerCapture(press.pointerId);
  on("pointermove", move);
  on("pointerup", finish(end));
  on("pointercancel", finish(cancel));
  on("keydown", (event) => event.key === "Escape" && finish(cancel)(event));
}

const CLICK_SLACK = 4;

export const hasMoved = (press, event) =>
  Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) > CLICK_SLACK;
