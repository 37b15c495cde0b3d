// What a click, a drop or a stroke hits. In a crowd, the three-phase primary goes first.

import { scene } from "./camera.js";
import { isFoldedAway, LATERAL, loadsIn, SERVICE } from "./folding.js";
import {
  clamp,
  crosses,
  distance,
  distanceToPath,
  encloses,
  isLasso,
  segments,
} from "./geometry.js";
import { state } from "./state.js";

// With buses fewer pixels apart than this, a hand cannot single out a lateral.
const CROWDED_PITCH = 14;

export const isCrowded = () => scene.pitch < CROWDED_PITCH;

const bus = (index) => ({ kind: "bus", id: state.feeder.buses[index].id });
const line = (index) => ({ kind: "line", id: state.feeder.lines[index].id });

// Each tier below the trunk counts as this many pixels further away.
const handicap = () => (isCrowded() ? 24 : clamp(20 - scene.pitch / 2, 2, 10));

function nearest(indexes, items, reach, distanceTo) {
  const perTier = handicap();
  let found = null;
  for (const index of indexes) {
    const away = distanceTo(index);
    const rank = away + perTier * items[index].tier;
    if (away <= reach && rank <= (found?.rank ?? rank)) found = { index, rank };
  }
  return found;
}

export function busNear(point, reach, among = scene.shown.buses) {
  const away = (index) => distance(point, scene.buses[index]);
  const found = nearest(among, state.feeder.buses, reach, away);
  return found && bus(found.index);
}

export function lineNear(point, reach) {
  const away = (index) => distanceToPath(point, scene.lines[index]);
  const found = nearest(scene.shown.lines, state.feeder.lines, reach, away);
  return found && line(found.index);
}

function linesUnder(stroke, among) {
  const [lasso, strokes] = [isLasso(stroke), segments(stroke)];
  return among.filter((index) =>
    lasso ? encloses(stroke, scene.middles[index]) : crosses(scene.lines[index], strokes),
  );
}

function busesUnder(stroke, among) {
  const [lasso, reach] = [isLasso(stroke), clamp(scene.pitch / 3, 3, 12)];
  return among.filter((index) =>
    lasso
      ? encloses(stroke, scene.buses[index])
      : distanceToPath(scene.buses[index], stroke) < reach,
  );
}

// A loop means an area, so it takes laterals too. Services count where there is nothing else.
export function linesHit(stroke) {
  const hit = linesUnder(stroke, scene.shown.lines);
  const tierOf = (index) => state.feeder.lines[index].tier;
  const best = hit.reduce((least, index) => Math.min(least, tierOf(index)), SERVICE);
  const worst = isCrowded() && !isLasso(stroke) ? best : Math.max(best, LATERAL);
  return hit.filter((index) => tierOf(index) <= worst).map(line);
}

export const busesHit = (stroke) => busesUnder(stroke, scene.shown.buses).map(bus);

// The eraser also reaches the faults of what is folded away.
export function everythingHit(stroke) {
  const [buses, lines] = [[...scene.buses.keys()], [...scene.lines.keys()]];
  const touched = new Set(busesUnder(stroke, buses));
  const isTouched = (index) =>
    isFoldedAway(index) && touched.has(state.feeder.endIndexes[index][0]);
  const hit = new Set([...linesUnder(stroke, lines), ...lines.filter(isTouched)]);
  return [...[...hit].map(line), ...[...touched].map(bus)];
}

export const loadNear = (point, reach) =>
  busNear(
    point,
    reach,
    scene.shown.buses.filter((index) => loadsIn(index).length),
  );

// A pole has no load of its own: a fault of its load is meant for its services.
export function loadsAt(id) {
  const loads = loadsIn(state.feeder.busIndex.get(id));
  return loads.length ? loads.map((index) => bus(index).id) : [id];
}
