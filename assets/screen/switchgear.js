// Switches, breakers, reclosers and fuses: filled while closed, and hollow while open.

import { scene } from "./camera.js";
import { capitalised, svg } from "./dom.js";
import { showsSections } from "./folding.js";
import { between, boxAround, distance, middle, translation } from "./geometry.js";
import { state } from "./state.js";

const LETTERS = { breaker: "B", recloser: "R" };
const MOST_PIXELS_FROM_BUS = 19;
// Feeders have hundreds, so from afar only those that are open show.
const PITCH_FOR_FUSES = 10;

export function switchShape(kind, size) {
  if (kind === "fuse") return [svg("rect", boxAround([0, 0], 1.4 * size, 0.62 * size))];
  if (!LETTERS[kind]) return [svg("rect", { ...boxAround([0, 0], size), rx: 1 })];
  const side = Math.max(1.35 * size, 11);
  return [svg("rect", { ...boxAround([0, 0], side), rx: 2 }), svg("text", { y: 3 }, LETTERS[kind])];
}

const angleOf = ([x, y], [toX, toY]) => (Math.atan2(toY - y, toX - x) * 180) / Math.PI;

// Each is a point, and the line's direction there.
function placesOn(index) {
  const [path, ends] = [scene.lines[index], state.feeder.lines[index].switch?.at ?? []];
  if (!ends.length || showsSections()) {
    return [[scene.middles[index], angleOf(middle(path, 0), middle(path, 1))]];
  }
  return ends.map((end) => {
    const [bus, next] = end ? [path.at(-1), path.at(-2)] : path;
    const share = Math.min(0.3, MOST_PIXELS_FROM_BUS / distance(bus, next));
    return [between(bus, next, share), angleOf(bus, next)];
  });
}

const switchSize = () => 8 * Math.max(scene.symbol, 0.8);

export const switchBoxes = () =>
  scene.shown.lines
    .filter((index) => state.feeder.lines[index].switch)
    .flatMap((index) => placesOn(index).map(([at]) => boxAround(at, switchSize() + 2)));

// Where the model records no switch, a line that the plan opens is shown with one all the same.
export function switchesOn(index, position, color) {
  const { id, switch: own } = state.feeder.lines[index];
  const kind = own?.kind ?? "switch";
  const isHidden = kind === "fuse" && position === "closed" && scene.pitch < PITCH_FOR_FUSES;
  const isUnderBadge = position === "down" && !own?.at.length;
  if (isHidden || isUnderBadge || (!own && position === "closed")) return [];
  return placesOn(index).map(([at, angle]) => {
    const transform = translation(at) + (kind === "fuse" ? ` rotate(${angle.toFixed()})` : "");
    const look = `switch ${kind} ${position === "closed" ? "closed" : "open"}`;
    const attributes = { class: look, "data-switch": id, transform, color };
    return svg("g", attributes, switchShape(kind, switchSize()));
  });
}

export function describeSwitch({ switch: own, ends }) {
  if (!own) return null;
  const places = own.at.map((end) => `bus ${ends[end]}`).join(" and ");
  return capitalised(own.kind) + (places && ` at ${places}`);
}
