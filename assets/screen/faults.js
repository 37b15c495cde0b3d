// The badges of faults, including those that the server has yet to confirm.

import { scene } from "./camera.js";
import { fill, svg } from "./dom.js";
import { isFoldedAway } from "./folding.js";
import { boxAround, translation } from "./geometry.js";
import { busRadius } from "./grid.js";
import { glyph } from "./icons.js";
import { faults, holds, state } from "./state.js";

export const layer = svg("g");

export const isLineFault = (kind) => kind.startsWith("line_");

const badgeSize = () => 17 * Math.max(scene.symbol, 0.62);

function pointOf({ kind, target }) {
  const { busIndex, lineIndex, endIndexes } = state.feeder;
  const line = isLineFault(kind) ? lineIndex.get(target) : null;
  if (line !== null && !isFoldedAway(line)) return scene.middles[line];
  const bus = line === null ? busIndex.get(target) : endIndexes[line][0];
  const [x, y] = scene.buses[bus];
  const offset = (busRadius(bus) + badgeSize() / 2) * 0.72;
  return [x + offset, y + offset];
}

export { pointOf as badgePoint };

export const badgeBoxes = () =>
  state.scenario.faults.map((fault) => boxAround(pointOf(fault), badgeSize()));

export function badgeShape(kind, size) {
  const box = boxAround([0, 0], size);
  const round = kind === "line_down" || kind === "load_stuck_open" || kind === "tick";
  return [svg("rect", { ...box, rx: round ? size / 2 : size / 5 }), glyph(kind, size * 0.76)];
}

function badge(fault, look) {
  const repaired = look === "repaired";
  return svg(
    "g",
    {
      class: `fault ${fault.kind} ${look}`,
      transform: translation(pointOf(fault)),
      "data-fault": fault.target,
      "data-on": isLineFault(fault.kind) ? "line" : "bus",
    },
    badgeShape(repaired ? "tick" : fault.kind, badgeSize() * (repaired ? 0.8 : 1)),
  );
}

function pendingFaults() {
  const known = ({ kind, target }) =>
    state.feeder[isLineFault(kind) ? "lineIndex" : "busIndex"].has(target);
  return state.pending
    .filter(({ change }) => change.action === "add_faults")
    .flatMap(({ change }) => change.targets.map((target) => ({ kind: change.kind, target })))
    .filter(known);
}

export function paintFaults() {
  const begun = faults().filter((fault) => fault.starts <= state.span + 1e-9);
  fill(
    layer,
    begun.filter((fault) => !holds(fault, state.span)).map((fault) => badge(fault, "repaired")),
    begun.filter((fault) => holds(fault, state.span)).map((fault) => badge(fault, "holding")),
    pendingFaults().map((fault) => badge(fault, "pending")),
  );
}
