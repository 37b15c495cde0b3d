// Messages: a toast, or a bubble at the place where an edit was refused.

import { byId, html, icon } from "./dom.js";

const readingTime = (text) => 3500 + 45 * text.length;

export function toast(text, { warning = false } = {}) {
  const box = byId("toasts");
  [...box.children].find((shown) => shown.textContent === text)?.remove();
  const element = html(
    "div",
    { class: `toast ${warning ? "warning" : ""}`, onclick: () => element.remove() },
    icon(warning ? "warning" : "tick"),
    text,
  );
  box.append(element);
  setTimeout(() => element.remove(), readingTime(text) * (warning ? 2 : 1));
}

export const warn = (text) => text && toast(text, { warning: true });

export function refuseAt({ clientX, clientY }, text) {
  if (!text) return;
  document.querySelector(".bubble")?.remove();
  const bubble = html("div", { class: "bubble", role: "alert" }, icon("warning"), text);
  document.body.prepend(bubble);
  placeNear(bubble, clientX, clientY);
  setTimeout(() => bubble.remove(), readingTime(text));
  window.addEventListener("pointerdown", () => bubble.remove(), { once: true });
}

export function placeNear(element, x, y) {
  element.style.left = `${Math.min(x + 14, innerWidth - element.offsetWidth - 8)}px`;
  element.style.top = `${Math.min(y + 16, innerHeight - element.offsetHeight - 8)}px`;
}
