// Bus labels. The most useful are placed first, and one with no free space waits for a zoom.

import { scene } from "./camera.js";
import { fill, svg, whole } from "./dom.js";
import { folding } from "./folding.js";
import { busRadius } from "./grid.js";
import { state } from "./state.js";

const PITCH_FOR_ALL = 17;
const PITCH_FOR_LOADS = 84;
const LONGEST = 20;
const LONGEST_BESIDE_NAME = 5;
// Where a label may go, best first, as directions from its bus.
const SIDES = [
  [0, -1],
  [-1, -1],
  [1, -1],
  [0, 1],
  [-1, 0],
  [1, 0],
  [-1, 1],
  [1, 1],
];
// Second choices, where badges crowd the bus: that many pixels further up or down.
const LIFTS = [0, 5, 10];

export const layer = svg("g", { class: "labels" });

const ruler = document.createElement("canvas").getContext("2d");
const widths = new Map();
const fontSize = () => (scene.pitch < 34 ? 9.5 : 11);

function widthOf(text) {
  if (!widths.has(text)) {
    ruler.font = `600 100px ${getComputedStyle(document.body).fontFamily}`;
    widths.set(text, ruler.measureText(text).width / 100);
  }
  return widths.get(text) * fontSize() + 2;
}

const idsIn = (index) => folding.members[index].map((member) => state.feeder.buses[member].id);
const namedIn = (index) => idsIn(index).find((id) => Object.hasOwn(state.scenario.bus_names, id));

function textOf(index) {
  const [{ id }, named, kw] = [state.feeder.buses[index], namedIn(index), folding.kw[index]];
  const own = named && state.scenario.bus_names[named];
  const full = named === id && id.length <= LONGEST_BESIDE_NAME ? `${id} ${own}` : (own ?? id);
  const name = full.length > LONGEST ? `${full.slice(0, LONGEST - 1)}…` : full;
  return [name, scene.pitch >= PITCH_FOR_LOADS && kw ? ` ${whole(kw)} kW` : ""];
}

function boxAt(index, [across, down], lift = 0) {
  const [x, y] = scene.buses[index];
  const [width, height] = [widthOf(textOf(index).join("")), fontSize() + 1];
  const gap = Math.max((busRadius(index) + 1.5) * (across && down ? 0.75 : 1), 2.5);
  return {
    x: x + across * (gap + width / 2) - width / 2,
    y: y + down * (gap + lift + height / 2) - height / 2,
    width,
    height,
  };
}

export const usualLabelBoxes = () =>
  scene.pitch < PITCH_FOR_ALL ? [] : scene.shown.buses.map((index) => boxAt(index, SIDES[0]));

export function drawLabels(clutter) {
  const { feeder, scenario } = state;
  const sites = new Set(scenario.sites.map((site) => site.bus));
  const need = [];
  for (const index of scene.shown.buses) {
    need[index] =
      16 * Boolean(namedIn(index)) +
      8 * feeder.buses[index].substation +
      4 * idsIn(index).some((id) => sites.has(id)) +
      Number(folding.ranks[index]);
  }
  const wanted = scene.shown.buses.filter(
    (index) => scene.pitch >= PITCH_FOR_ALL || need[index] >= 4,
  );
  const labels = wanted
    .sort((one, other) => need[other] - need[one])
    .map((index) => {
      // A name is worth covering a line for.
      const box = freeBox(index, clutter) ?? (need[index] >= 16 && leastCovering(index, clutter));
      if (!box) return null;
      clutter.add({ ...box, x: box.x - 2, width: box.width + 4 }, 1);
      return label(index, box, need[index] >= 4);
    });
  layer.setAttribute("font-size", fontSize());
  fill(layer, labels);
}

// Zoomed in, a label that the edge cuts off can be panned to.
const isInPicture = ({ x, width }) =>
  scene.zoom > 1 || (x >= scene.area.x && x + width <= scene.area.x + scene.area.width);

function freeBox(index, clutter) {
  // A label nearer to another bus than to its own would mislead.
  for (const lift of LIFTS.filter((pixels) => pixels < scene.pitch / 5)) {
    for (const side of SIDES) {
      const box = boxAt(index, side, lift);
      if (isInPicture(box) && clutter.cost(box, false) === 0) return box;
    }
  }
  return null;
}

function leastCovering(index, clutter) {
  const boxes = SIDES.map((side) => boxAt(index, side));
  return boxes.sort((one, other) => clutter.cost(one, false) - clutter.cost(other, false))[0];
}

function label(index, box, strong) {
  const [name, load] = textOf(index);
  const at = { x: box.x + box.width / 2, y: box.y + box.height - 2 };
  return svg("text", { ...at, class: strong && "strong" }, name, load && svg("tspan", {}, load));
}
