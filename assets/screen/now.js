// The Now marker, which follows the clock on a storm that has a date.

import { html, setAttributes } from "./dom.js";
import { state, update, watch } from "./state.js";

const EVERY_MILLISECONDS = 10_000;

export const marker = html("button", { id: "now", class: "now", hidden: true }, "Now");

// In spans; null while the clock is outside the plan. A start with no zone is in local time.
function present() {
  const { starts_at: start, span_minutes: minutes, spans } = state.scenario;
  const time = (Date.now() - Date.parse(start)) / 60_000 / minutes;
  return time >= 0 && time < spans ? time : null;
}

function show() {
  if (!state.scenario) return;
  const [time, { spans }] = [present(), state.scenario];
  const nearest = time === null ? null : Math.min(Math.round(time), spans - 1);
  setAttributes(marker, {
    hidden: time === null,
    style: `left:${(100 * time) / spans}%`,
    title: "Move the time cursor to now",
    "data-command": "go-to",
    "data-with": nearest,
  });
  hideCoveredTimes();
  update({ spanNow: nearest });
}

// The marker stands among the times of the axis, and would leave half of one showing.
export function hideCoveredTimes() {
  const over = marker.hidden ? null : marker.getBoundingClientRect();
  for (const tick of marker.parentElement?.querySelectorAll(".tick") ?? []) {
    const box = over && tick.getBoundingClientRect();
    tick.style.visibility = box && box.left < over.right && over.left < box.right ? "hidden" : "";
  }
}

export function mountNow() {
  // A new storm starts now, by this browser's clocks.
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  // biome-ignore lint/suspicious/noDocumentCookie: the Cookie Store API needs TLS.
  document.cookie = `relight_zone=${zone}; path=/; samesite=strict`;
  watch(["scenario"], show);
  setInterval(show, EVERY_MILLISECONDS);
}
