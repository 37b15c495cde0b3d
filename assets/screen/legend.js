// The legend, drawn with the diagram's own shapes.

import { html, sourceColour, svg } from "./dom.js";
import { badgeShape } from "./faults.js";
import { boxAround } from "./geometry.js";
import { busShape } from "./grid.js";

const GRID = sourceColour(0);
const GREY = "var(--dark-bus)";

const bus = (look, color, rank = "0", radius = 4.5) =>
  svg("g", { class: "bus", "data-state": look, color }, busShape(rank, radius));

const line = (look, color, style = "") =>
  svg("path", { class: `line ${style}`, "data-state": look, color, d: "M-11 0h22" });

const fault = (kind) => svg("g", { class: `fault ${kind}` }, badgeShape(kind, 14));

export function legend() {
  const open = svg("rect", { class: "switch open", ...boxAround([0, 0], 7), color: GREY });
  const entries = [
    ["Grid", bus("on", GRID)],
    ["Fleet", bus("on", sourceColour(1))],
    ["Load off", bus("off", GRID)],
    ["Dark", bus("dark", GREY)],
    ["High", bus("on", "var(--muted)", "1", 5.5)],
    ["Critical", bus("on", "var(--muted)", "2", 7)],
    ["Open", [line("open", GREY), open], 24],
    ["Tie", line("closed", GRID, "tie"), 24],
    ["Down", fault("line_down")],
    ["Stuck closed", fault("line_stuck_closed")],
    ["Load stuck open", fault("load_stuck_open")],
    ["Load stuck closed", fault("load_stuck_closed")],
  ];
  const items = entries.map(([label, shape, width = 16]) => {
    const picture = svg(
      "svg",
      { viewBox: `${-width / 2} -8 ${width} 16`, width, height: 16 },
      shape,
    );
    return html("li", {}, picture, label);
  });
  return html("ul", { class: "legend", title: "A larger bus has a larger load" }, items);
}
