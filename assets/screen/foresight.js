// What lines that were just drawn as down cut off from the grid, until the server has answered.

import { frame, state } from "./state.js";

export const DARK = "-";
const GRID = "0";

export function foreseenSupply() {
  const { supply, closed } = frame();
  const { buses, lines, endIndexes } = state.feeder;
  const falling = new Set(
    state.pending
      .filter(({ change }) => change.action === "add_faults" && change.kind === "line_down")
      .flatMap(({ change }) => change.targets),
  );
  if (!falling.size) return supply;
  const neighbours = buses.map(() => []);
  endIndexes.forEach(([from, to], line) => {
    if (closed[line] !== "1" || falling.has(lines[line].id)) return;
    neighbours[from].push(to);
    neighbours[to].push(from);
  });
  const fed = new Set(
    [...buses.keys()].filter((bus) => buses[bus].substation && supply[bus] === GRID),
  );
  for (const bus of fed) {
    for (const other of neighbours[bus]) fed.add(other);
  }
  return [...supply]
    .map((source, bus) => (source === GRID && !fed.has(bus) ? DARK : source))
    .join("");
}
