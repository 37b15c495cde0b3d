// What lines that were just drawn as down cut off from the grid, until the server has answered.

import { SERVICE } from "./folding.js";
import { frame, state } from "./state.js";

export const DARK = "-";
const GRID = "0";

// From some buses, along the lines that `conducts(line, from, to)`.
function reached(starts, conducts) {
  const { buses, endIndexes } = state.feeder;
  const ways = buses.map(() => []);
  endIndexes.forEach(([one, other], line) => {
    if (conducts(line, one, other)) ways[one].push(other);
    if (conducts(line, other, one)) ways[other].push(one);
  });
  const found = new Set(starts);
  for (const bus of found) {
    for (const next of ways[bus]) found.add(next);
  }
  return found;
}

// A fault goes no further than a switch, nor back through a service transformer's fuse.
function workZone(falling) {
  const { buses, lines, endIndexes } = state.feeder;
  const isFused = (from, to) => buses[from].tier === SERVICE && buses[to].tier !== SERVICE;
  const exposed = [...falling].flatMap((line) => {
    const [{ switch: own }, ends] = [lines[line], endIndexes[line]];
    const isParted = (end) => own && (!own.at.length || own.at.includes(end));
    return ends.filter((bus, end) => !isParted(end) && !isFused(ends[1 - end], bus));
  });
  return reached(exposed, (line, from, to) => !lines[line].switch && !isFused(from, to));
}

export function foreseenSupply() {
  const [{ supply, closed }, { buses, lineIndex }] = [frame(), state.feeder];
  const falling = new Set(
    state.pending
      .filter(({ change }) => change.action === "add_faults" && change.kind === "line_down")
      .flatMap(({ change }) => change.targets.map((id) => lineIndex.get(id)))
      .filter((line) => line !== undefined),
  );
  if (!falling.size) return supply;
  const zone = state.scenario.real_switches ? workZone(falling) : new Set();
  const isSource = (bus) => buses[bus].substation && supply[bus] === GRID && !zone.has(bus);
  const fed = reached(
    [...buses.keys()].filter(isSource),
    (line, _, to) => closed[line] === "1" && !falling.has(line) && !zone.has(to),
  );
  return [...supply]
    .map((source, bus) => (source === GRID && !fed.has(bus) ? DARK : source))
    .join("");
}
