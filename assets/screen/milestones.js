// Above the timeline's track: when named critical loads return, and when repairs end.

import { count, html, icon } from "./dom.js";
import { currentPlan, faults, state } from "./state.js";

const PIXELS_PER_MARK = 26;
const PIXELS_FOR_WORDS = 64;
const MOST_WORDED = 5;

// By span, of which only every so many have room for a mark.
function gathered(every) {
  const { spans, bus_names: names } = state.scenario;
  const marks = new Map();
  const markAt = (first) => {
    const span = Math.min(Math.ceil(first / every) * every, spans);
    if (!marks.has(span)) marks.set(span, { span, repairs: 0, loads: [] });
    return marks.get(span);
  };
  for (const { repaired } of faults()) {
    const first = Math.ceil((repaired ?? Number.POSITIVE_INFINITY) - 1e-9);
    if (first < spans) markAt(first).repairs += 1;
  }
  for (const { bus, name, span } of currentPlan()?.critical ?? []) {
    if (span !== null && Object.hasOwn(names, bus)) markAt(span).loads.push(name);
  }
  return [...marks.values()].sort((one, other) => one.span - other.span);
}

export function milestones(trackWidth) {
  const { spans, clocks } = state.scenario;
  const perSpan = Math.max(trackWidth, 1) / spans;
  const marks = gathered(Math.ceil(PIXELS_PER_MARK / perSpan));
  const worded = marks.length <= MOST_WORDED && perSpan >= PIXELS_FOR_WORDS;
  return marks.map(({ span, repairs, loads }, place) => {
    const beside = [marks[place - 1], marks[place + 1]].filter(Boolean);
    const room = Math.min(340, ...beside.map((other) => Math.abs(other.span - span) * perSpan - 4));
    const words = [loads.length && `${loads.join(", ")} back`, repairs && count(repairs, "repair")];
    const attributes = {
      class: "milestone",
      style: `left:${(100 * span) / spans}%;max-width:${span ? room : 0.6 * room}px`,
      title: `${words.filter(Boolean).join(" and ")} by ${clocks[span]}`,
      "data-command": "go-to",
      "data-with": span,
    };
    const repaired = worded && !loads.length ? count(repairs, "repair") : `${repairs}`;
    return html(
      "span",
      attributes,
      loads.length && html("span", { class: "returning clip" }, `◆ ${loads.join(", ")}`),
      repairs && html("span", { class: "repair" }, icon("tick"), repaired),
    );
  });
}
