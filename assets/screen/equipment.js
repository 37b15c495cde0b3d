// The marks of the feeder's own plant, capacitors and regulators.

import { scene } from "./camera.js";
import { fill, html, setAttributes, sourceColour, svg, whole } from "./dom.js";
import { isFoldedAway } from "./folding.js";
import { DARK } from "./foresight.js";
import { boxAround, distance, overlap, translation } from "./geometry.js";
import { busRadius } from "./grid.js";
import { glyph } from "./icons.js";
import { currentPlan, frame, state, watch } from "./state.js";

const NAMES = {
  pv: "PV",
  storage: "Storage",
  generator: "Generator",
  capacitor: "Capacitor",
  regulator: "Regulator",
};
const ORDERS = { off: "Ordered off", neutral: "Ordered to neutral" };
// Where a mark may go, best first, as directions from its bus.
const SIDES = [
  [0, 1],
  [0, -1],
  [1, 0],
  [-1, 0],
  [-0.8, 0.8],
  [0.8, 0.8],
  [-0.8, -0.8],
  [0.8, -0.8],
];
// More of a kind than this are specks until their buses are this many pixels apart.
const CROWD = 25;
const PITCH_FOR_CROWDS = 24;
const SPECK = 4;
// What a pixel beyond the edge of the picture costs, beside one that covers something.
const CLIPPING = 100;
const CAPTION = { height: 12, perCharacter: 6, longest: 18 };
const WORKING_KW = 0.05;

export const layer = svg("g");

let marks = [];

const isPlant = ({ kind }) => kind !== "capacitor" && kind !== "regulator";
const entry = (record, id) => (Object.hasOwn(record, id) ? record[id] : undefined);
const ownColour = ({ id }) => entry(state.scenario.plant.colours, id);

function busIndexOf({ bus, line }) {
  const { busIndex, lineIndex, lines } = state.feeder;
  return busIndex.get(bus ?? lines[lineIndex.get(line)].ends[1]);
}

function shape(kind, size) {
  const body = svg("rect", { class: "body", ...boxAround([0, 0], size), rx: size / 5 });
  return [body, glyph(kind === "storage" ? "module" : kind, size * 0.82)];
}

// The least cluttered of some boxes, which is then taken.
function claim(boxes, clutter) {
  const clipped = (box) => Math.round(box.width * box.height - overlap(box, scene.area));
  const costs = boxes.map((box) => clutter.cost(box, true) + CLIPPING * clipped(box));
  const box = boxes[costs.indexOf(Math.min(...costs))];
  clutter.add(box, 20);
  return [box.x + box.width / 2, box.y + box.height / 2];
}

function pointFor(item, size, clutter) {
  let index = busIndexOf(item);
  if (item.line && !isFoldedAway(state.feeder.lineIndex.get(item.line))) {
    const { buses, busIndex, lines, lineIndex } = state.feeder;
    const middle = scene.middles[lineIndex.get(item.line)];
    // A regulator sits on its line, unless it would hide the substation there.
    index = lines[lineIndex.get(item.line)].ends
      .map((bus) => busIndex.get(bus))
      .find((end) => buses[end].substation && distance(scene.buses[end], middle) < 1.5 * size);
    if (index === undefined) return claim([boxAround(middle, size)], clutter);
  }
  const [x, y] = scene.buses[index];
  const away = busRadius(index) + size / 2 + 2;
  const boxes = SIDES.map(([across, down]) =>
    boxAround([x + across * away, y + down * away], size),
  );
  return claim(boxes, clutter);
}

// Room is kept for words that show in some spans only, so that nothing moves in playback.
function captionFor(item, [x, y], size, clutter) {
  const { frames } = currentPlan() ?? state.scenario;
  const isSource = isPlant(item) && frames.some(({ sources }) => sources.includes(item.id));
  const order = frames.map(({ devices }) => entry(devices, item.id)).find(Boolean);
  const words = isSource ? item.id : order;
  if (!words) return null;
  const text = words.length > CAPTION.longest ? `${words.slice(0, CAPTION.longest - 1)}…` : words;
  const [width, height] = [text.length * CAPTION.perCharacter, CAPTION.height];
  const boxes = SIDES.slice(0, 4).map(([across, down]) => {
    const centre = [x + (across * (size + width + 4)) / 2, y + (down * (size + height + 2)) / 2];
    return boxAround(centre, width, height);
  });
  const at = claim(boxes, clutter);
  return svg("text", { x: at[0] - x, y: at[1] - y + 3.5 }, text);
}

function markFor(item, isCrowded, clutter) {
  const canLead = ownColour(item) !== undefined;
  if (isCrowded && !canLead) {
    const [x, y] = scene.buses[busIndexOf(item)];
    const box = boxAround([x, y + SPECK], SPECK);
    return { item, element: svg("rect", { class: `speck ${item.kind}`, ...box }) };
  }
  const size = 18 * Math.max(scene.symbol, canLead ? 0.85 : 0.66);
  const at = pointFor(item, size, clutter);
  const [on, target] = isPlant(item) ? ["plant", item.id] : item.line ? ["line", item.line] : [];
  const attributes = {
    class: `equipment ${item.kind}`,
    transform: translation(at),
    [isPlant(item) ? "data-plant" : "data-device"]: item.id,
    "data-on": on ?? "bus",
    "data-target": target ?? item.bus,
  };
  const caption = captionFor(item, at, size, clutter);
  return { item, element: svg("g", attributes, shape(item.kind, size), caption) };
}

export function drawEquipment(clutter) {
  const { equipment } = state.feeder;
  const counts = new Map();
  for (const { kind } of equipment) counts.set(kind, (counts.get(kind) ?? 0) + 1);
  const isCrowded = ({ kind }) => counts.get(kind) > CROWD && scene.pitch < PITCH_FOR_CROWDS;
  marks = equipment.map((item) => markFor(item, isCrowded(item), clutter));
  fill(layer, marks.map((mark) => mark.element).reverse());
}

function lookOf(item) {
  const { plant, devices, sources } = frame();
  if (!isPlant(item)) return entry(devices, item.id) ?? "automatic";
  if (state.scenario.plant.out_of_service.includes(item.id)) return "out";
  if (sources.includes(item.id) && ownColour(item) !== undefined) return "source";
  return Math.abs(entry(plant, item.id)) >= WORKING_KW ? "working" : "idle";
}

export function paintEquipment() {
  for (const { item, element } of marks) {
    const supply = frame().supply[busIndexOf(item)];
    const number = (isPlant(item) ? ownColour(item) : undefined) ?? supply;
    const color = number === DARK ? "var(--dark-bus)" : sourceColour(number);
    setAttributes(element, { "data-state": lookOf(item), color });
  }
}

export const plantPoint = (id) =>
  scene.buses[busIndexOf(state.feeder.equipment.find((item) => isPlant(item) && item.id === id))];

export const ownPlant = () => state.feeder.equipment.filter(isPlant);

export function describePlant(id) {
  const item = ownPlant().find((found) => found.id === id);
  const [look, kw] = [lookOf(item), entry(frame().plant, id)];
  return [
    id,
    `${NAMES[item.kind]}, ${whole(item.rating)} kW`,
    look === "out" && "Out of service",
    look === "source" && "The source of its island",
    Math.abs(kw) >= 0.5 && `${kw > 0 ? "Feeding" : "Charging at"} ${whole(Math.abs(kw))} kW`,
  ];
}

// Lines for the tooltip of a bus or line.
export function describeEquipment(on, id) {
  return state.feeder.equipment
    .filter((item) => item[on] === id)
    .slice(0, 6)
    .map((item) => {
      const name = on === "line" ? NAMES[item.kind] : `${NAMES[item.kind]} ${item.id}`;
      return [name, ORDERS[lookOf(item)]?.toLowerCase()].filter(Boolean).join(", ");
    });
}

// Adds to the legend the kinds that the open feeder has.
export function withEquipmentKeys(legend) {
  const items = Object.entries(NAMES).map(([kind, name]) => {
    const symbol = svg("g", { class: "equipment", color: "var(--muted)" }, shape(kind, 14));
    const picture = svg("svg", { viewBox: "-8 -8 16 16", width: 16, height: 16 }, symbol);
    return { kind, element: html("li", { hidden: true }, picture, name) };
  });
  legend.append(...items.map((item) => item.element));
  watch(["feeder"], () => {
    const kinds = new Set(state.feeder.equipment.map((item) => item.kind));
    for (const { kind, element } of items) element.hidden = !kinds.has(kind);
  });
  return legend;
}
