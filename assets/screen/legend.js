// The legend, drawn with the diagram's own shapes. It has only what shows at some time of the plan.

import { html, sourceColour, svg } from "./dom.js";
import { badgeShape } from "./faults.js";
import { LATERAL, showsSections } from "./folding.js";
import { DARK } from "./foresight.js";
import { busShape } from "./grid.js";
import { shownRisk } from "./risk.js";
import { faults, frames, holds, state, watch } from "./state.js";
import { switchShape } from "./switchgear.js";

const GRID = sourceColour(0);
const GREY = "var(--dark-bus)";

const bus = (look, color, rank = "0", radius = 4.5) =>
  svg("g", { class: "bus", "data-state": look, color }, busShape(rank, radius));

const line = (look, color, style = "") =>
  svg("path", { class: `line ${style}`, "data-state": look, color, d: "M-11 0h22" });

const device = (kind, look = "closed") =>
  svg("g", { class: `switch ${look}`, color: GRID }, switchShape(kind, 7));

const badge = (kind) => svg("g", { class: `fault ${kind}` }, badgeShape(kind, 14));

const ever = (test) => () => frames().some(test);
const anyLine = (test) => () => state.feeder.lines.some(test);

const isOff = ({ supply, served }) =>
  state.feeder.buses.some(({ kw }, at) => kw && supply[at] !== DARK && served[at] === "0");

function isOpen({ closed }, span) {
  const down = faults().filter((fault) => fault.kind === "line_down" && holds(fault, span));
  const isOnlyDown = (line) => !line.switch?.at.length && down.some(({ target }) => target === line.id);
  return state.feeder.lines.some((line, at) => closed[at] === "0" && !isOnlyDown(line));
}

const isTied = ({ closed }) => state.feeder.lines.some(({ tie }, at) => tie && closed[at] === "1");

const ofFault = (label, kind) => [label, () => faults().some((fault) => fault.kind === kind), badge(kind)];

const ofDevice = (label, kind) => [
  label,
  anyLine((line) => line.switch?.kind === kind && !line.tie),
  device(kind),
];

const entries = () => [
  ["Section", showsSections, bus("on", "var(--muted)", "0", 6)],
  ["Grid", ever(({ supply }) => supply.includes("0")), bus("on", GRID)],
  ["Fleet", ever(({ supply }) => /[1-9]/.test(supply)), bus("on", sourceColour(1))],
  ["Load off", ever(isOff), bus("off", GRID)],
  ["Dark", ever(({ supply }) => supply.includes(DARK)), bus("dark", GREY)],
  ["High", () => state.scenario.ranks.includes("1"), bus("on", "var(--muted)", "1", 5.5)],
  ["Critical", () => state.scenario.ranks.includes("2"), bus("on", "var(--muted)", "2", 7)],
  ["1–2 phases", anyLine(({ tier }) => tier === LATERAL), line("closed", GRID, "lateral"), 24],
  ofDevice("Switch", "switch"),
  ofDevice("Breaker", "breaker"),
  ofDevice("Recloser", "recloser"),
  ofDevice("Fuse", "fuse"),
  ["Open", ever(isOpen), [line("open", GREY), device("switch", "open")], 24],
  ["Tie", ever(isTied), line("closed", GRID, "tie"), 24],
  [
    "Work zone",
    ever(({ work_zones: zones }) => zones),
    svg("path", { class: "work-zone", d: "M-4 0h8", "stroke-width": 12 }),
    22,
  ],
  ["Wooded", () => shownRisk().wooded.length > 0, svg("path", { class: "wooded", d: "M-4 0h8" }), 22],
  ofFault("Down", "line_down"),
  ofFault("Stuck closed", "line_stuck_closed"),
  ofFault("Stuck open", "line_stuck_open"),
  ofFault("Load stuck open", "load_stuck_open"),
  ofFault("Load stuck closed", "load_stuck_closed"),
  ofFault("Substation down", "substation_down"),
];

export function legend() {
  const items = entries().map(([label, isShown, shape, width = 16]) => {
    const picture = svg(
      "svg",
      { viewBox: `${-width / 2} -8 ${width} 16`, width, height: 16 },
      shape,
    );
    return { isShown, element: html("li", { hidden: true }, picture, label) };
  });
  watch(["scenario", "plan", "layout", "tab", "risk"], () => {
    for (const { isShown, element } of items) element.hidden = !isShown();
  });
  const elements = items.map(({ element }) => element);
  return html("ul", { class: "legend", title: "A larger bus has a larger load" }, elements);
}
