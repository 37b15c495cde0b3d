// Work zones: what no switch parts from a downed line, and so stays dead for its crew.

import { scene } from "./camera.js";
import { fill, svg } from "./dom.js";
import { folding } from "./folding.js";
import { clamp, pathData } from "./geometry.js";
import { frame, state } from "./state.js";

export const layer = svg("g");

export const isInWorkZone = (bus) => frame().work_zones[bus] === "1";

export function paintZones() {
  if (!frame().work_zones) return fill(layer);
  const buses = scene.shown.buses.filter((index) => folding.members[index].some(isInWorkZone));
  const lines = scene.shown.lines.filter(
    (index) => !state.feeder.lines[index].tie && state.feeder.endIndexes[index].every(isInWorkZone),
  );
  const paths = [
    ...buses.map((index) => [scene.buses[index], scene.buses[index]]),
    ...lines.map((index) => scene.lines[index]),
  ];
  const shape = { d: paths.map(pathData).join(""), "stroke-width": clamp(scene.pitch, 11, 34) };
  return fill(layer, svg("path", { class: "work-zone", ...shape }));
}
