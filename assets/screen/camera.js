// Pan and zoom. Zooming spreads the buses out while symbols and text keep a legible size.

import { between, bounds, clamp, distance, distanceToPath, middle } from "./geometry.js";
import { state } from "./state.js";

const MARGIN = [52, 28];
// The drawing is stretched to use the space, so a map is not to scale.
const MOST_STRETCH = 1.8;
const WIDEST_PITCH = 110;
const USUAL_PITCH = 46;

export const camera = { size: [1, 1], zoom: 1, shift: [0, 0], fitted: true };

// The feeder in pixels, before the shift. `pitch` is the usual distance between neighbours.
export const scene = {
  buses: [],
  lines: [],
  middles: [],
  zoom: 1,
  pitch: 1,
  symbol: 1,
  area: null,
};

export function project() {
  const layout = state.feeder.layouts[state.layout];
  const box = bounds([...layout.buses, ...layout.lines.flat()]);
  const scale = fittingScale(box).map((factor) => factor * camera.zoom);
  const centre = [box.x + box.width / 2, box.y + box.height / 2];
  const place = (point) => point.map((value, axis) => (value - centre[axis]) * scale[axis]);
  scene.zoom = camera.zoom;
  scene.buses = layout.buses.map(place);
  scene.lines = layout.lines.map((path) => path.map(place));
  scene.middles = scene.lines.map(symbolPoint);
  const lengths = scene.lines.map((path) => distance(path[0], path.at(-1))).sort((a, b) => a - b);
  scene.pitch = lengths[Math.floor(lengths.length * 0.3)] || USUAL_PITCH;
  scene.symbol = clamp(Math.sqrt(scene.pitch / USUAL_PITCH), 0.3, 1.15);
  const [width, height] = camera.size.map((pixels) => pixels * Math.max(camera.zoom, 1));
  scene.area = { x: -width / 2, y: -height / 2, width, height };
  if (camera.fitted) camera.shift = camera.size.map((pixels) => pixels / 2);
}

// Ties cross other lines, and a symbol on the crossing could belong to either.
function symbolPoint(path, index) {
  if (!state.feeder.lines[index].tie) return middle(path);
  const isClear = (point) =>
    scene.lines.every((other) => other === path || distanceToPath(point, other) > 6);
  return [0.5, 0.4, 0.6, 0.3].map((share) => middle(path, share)).find(isClear) ?? middle(path);
}

function fittingScale({ width, height }) {
  const room = (axis) => Math.max(camera.size[axis] - 2 * MARGIN[axis], 40);
  const scale = [width, height].map((units, axis) => Math.min(room(axis) / units, WIDEST_PITCH));
  const most = Math.min(...scale) * MOST_STRETCH;
  return scale.map((factor) => Math.min(factor, most));
}

export const fit = () => Object.assign(camera, { zoom: 1, fitted: true });

export function zoomBy(factor, at = camera.size.map((pixels) => pixels / 2)) {
  const closest = Math.max((scene.zoom * 4 * WIDEST_PITCH) / scene.pitch, 1);
  const zoom = clamp(camera.zoom * factor, 0.6, closest);
  Object.assign(camera, { shift: between(at, camera.shift, zoom / camera.zoom), fitted: false });
  camera.zoom = zoom;
}

export function panTo(shift) {
  Object.assign(camera, { shift, fitted: false });
}

// Brings a point of the scene into view, close enough to read its neighbours' names.
export function reveal(pointOf) {
  if (scene.pitch < USUAL_PITCH * 0.6) zoomBy(USUAL_PITCH / scene.pitch);
  project();
  const point = pointOf();
  if (!camera.fitted) panTo(camera.size.map((pixels, axis) => pixels / 2 - point[axis]));
}

function nearest(items, reach, distanceTo) {
  let found = null;
  items.forEach((item, index) => {
    const away = distanceTo(item);
    if (away <= (found?.away ?? reach)) found = { index, away };
  });
  return found;
}

export function busNear(point, reach) {
  const found = nearest(scene.buses, reach, (at) => distance(point, at));
  return found && { kind: "bus", id: state.feeder.buses[found.index].id };
}

export function lineNear(point, reach) {
  const found = nearest(scene.lines, reach, (path) => distanceToPath(point, path));
  return found && { kind: "line", id: state.feeder.lines[found.index].id };
}

export const busPoint = (id) => scene.buses[state.feeder.busIndex.get(id)];

export const linePath = (id) => scene.lines[state.feeder.lineIndex.get(id)];
