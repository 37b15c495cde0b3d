// Pan and zoom. Zooming spreads the buses out while symbols and text keep a legible size.

import { fold, folding, isFoldedAway } from "./folding.js";
import { between, bounds, boxAround, clamp, distance, distanceToPath, middle } from "./geometry.js";
import { state } from "./state.js";

const MARGIN = [52, 28];
// A drawing that has no scale is stretched to use the space.
const MOST_STRETCH = 1.8;
const WIDEST_PITCH = 110;
const USUAL_PITCH = 46;
// Services come out of their poles once there are this many pixels for each.
const ROOM_FOR_SERVICES = 13;
// Of a feeder with more buses, only what is in or near the view is drawn.
const MANY_BUSES = 400;

export const camera = { size: [1, 1], zoom: 1, shift: [0, 0], fitted: true };

// The feeder in pixels, before the shift. `pitch` is the usual distance between neighbours.
// `shown` has the indexes of the buses and lines to draw, and `scale` the pixels to a layout's unit.
export const scene = {
  buses: [],
  lines: [],
  middles: [],
  shown: { buses: [], lines: [] },
  scale: 1,
  zoom: 1,
  pitch: 1,
  symbol: 1,
  area: null,
};

export function project() {
  const layout = state.feeder.layouts[state.layout];
  const box = bounds([...layout.buses, ...layout.lines.flat()]);
  const scale = fittingScale(box, layout.metres ? 1 : MOST_STRETCH).map((factor) => factor * camera.zoom);
  const centre = [box.x + box.width / 2, box.y + box.height / 2];
  const place = (point) => point.map((value, axis) => (value - centre[axis]) * scale[axis]);
  scene.zoom = camera.zoom;
  scene.scale = Math.min(...scale);
  const isFolded = layout.shows_sections || scene.scale < ROOM_FOR_SERVICES;
  fold(isFolded ? layout.folds : [...layout.folds.keys()]);
  scene.buses = folding.into.map((index) => place(layout.buses[index]));
  scene.lines = layout.lines.map((path, index) => {
    const [from, to] = state.feeder.endIndexes[index].map((end) => scene.buses[end]);
    return isFoldedAway(index) ? [from, to] : [from, ...path.slice(1, -1).map(place), to];
  });
  scene.middles = scene.lines.map(symbolPoint);
  const drawn = [...scene.lines.keys()].filter((index) => !isFoldedAway(index));
  const lengthOf = (index) => distance(scene.lines[index][0], scene.lines[index].at(-1));
  const lengths = drawn.map(lengthOf).sort((a, b) => a - b);
  scene.pitch = lengths[Math.floor(lengths.length * 0.3)] || USUAL_PITCH;
  scene.symbol = clamp(Math.sqrt(scene.pitch / USUAL_PITCH), 0.3, 1.15);
  const [width, height] = camera.size.map((pixels) => pixels * Math.max(camera.zoom, 1));
  scene.area = { x: -width / 2, y: -height / 2, width, height };
  if (camera.fitted) camera.shift = camera.size.map((pixels) => pixels / 2);
  const heads = folding.into.filter((head, index) => head === index);
  const isNear = nearTheView();
  scene.shown = {
    buses: heads.filter((index) => isNear([scene.buses[index]])),
    lines: drawn.filter((index) => isNear(scene.lines[index])),
  };
}

// The middle of the view, to the nearest half of its size. Null where everything is drawn.
export function neighbourhood() {
  if (camera.fitted || camera.zoom < 2 || state.feeder.buses.length <= MANY_BUSES) return null;
  return camera.size.map((pixels, axis) => {
    const step = pixels / 2;
    return step * Math.round((step - camera.shift[axis]) / step);
  });
}

function nearTheView() {
  const centre = neighbourhood();
  if (!centre) return () => true;
  const view = boxAround(centre, 1.7 * camera.size[0], 1.7 * camera.size[1]);
  return (path) => {
    const { x, y, width, height } = bounds(path);
    const isAcross = x <= view.x + view.width && x + width >= view.x;
    return isAcross && y <= view.y + view.height && y + height >= view.y;
  };
}

// Ties cross other lines, and a symbol on the crossing could belong to either.
function symbolPoint(path, index) {
  if (!state.feeder.lines[index].tie) return middle(path);
  const isClear = (point) =>
    scene.lines.every((other) => other === path || distanceToPath(point, other) > 6);
  return [0.5, 0.4, 0.6, 0.3].map((share) => middle(path, share)).find(isClear) ?? middle(path);
}

function fittingScale({ width, height }, stretch) {
  const room = (axis) => Math.max(camera.size[axis] - 2 * MARGIN[axis], 40);
  const scale = [width, height].map((units, axis) => Math.min(room(axis) / units, WIDEST_PITCH));
  const most = Math.min(...scale) * stretch;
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

export const busPoint = (id) => scene.buses[state.feeder.busIndex.get(id)];

export const linePath = (id) => scene.lines[state.feeder.lineIndex.get(id)];
