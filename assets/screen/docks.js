// A dock is the pad beside a site's bus on which its units park. Its first cell is the site's own.

import { busPoint, camera, scene } from "./camera.js";
import { boxAround, clamp, overlap } from "./geometry.js";
import { state } from "./state.js";

export const CHIP = [33, 25];
const CELL = [36, 28];
const SITE_CELL = 26;
const GAPS = [14, 22, 32, 44, 58, 76, 98, 125, 160, 210];
const DIRECTIONS = Array.from({ length: 16 }, (_, turn) => ((turn + 4) * Math.PI) / 8);
const COST_PER_PIXEL_AWAY = 7;
const COST_OFF_SCREEN = 30;
// A dock stays where it was unless another place is clearly better.
const COST_OF_MOVING = 150;

const lastChoice = new Map();

export const chipScale = () => clamp(scene.symbol, 0.76, 1);

function anchorOf(site) {
  const { buses } = state.feeder;
  return busPoint(site.bus ?? site.near ?? (buses.find((bus) => bus.substation) ?? buses[0]).id);
}

function sizeFor(units, columns) {
  const width = SITE_CELL + Math.min(units, columns) * CELL[0] + (units ? 2 : 0);
  const height = Math.max(Math.ceil(units / columns), 1) * CELL[1] + (units ? 2 : -2);
  return [width * chipScale(), height * chipScale()];
}

// Reserves room for the most units that each site ever holds.
export function placeDocks(travels, clutter) {
  const boundaries = [...Array(state.scenario.spans + 1).keys()];
  const fullest = (site) =>
    Math.max(...boundaries.map((at) => travels.unitsAt(site.id, at).length));
  const sites = state.scenario.sites.map((site) => ({ site, most: fullest(site) }));
  const docks = new Map();
  for (const { site, most } of sites.sort((one, other) => other.most - one.most)) {
    const anchor = anchorOf(site);
    const { room, columns } = freeRoom(site, anchor, most, clutter);
    clutter.add(
      { x: room.x - 3, y: room.y - 3, width: room.width + 6, height: room.height + 6 },
      20,
    );
    clutter.addPath(leaderOf(anchor, room), 1);
    docks.set(site.id, { site, anchor, room, columns });
  }
  return docks;
}

function freeRoom(site, anchor, units, clutter) {
  const key = `${state.id}/${site.id}`;
  // About square, or else long and low to fit between two laterals.
  const shapes = [Math.max(Math.ceil(Math.sqrt(units)), 2), clamp(units, 2, 5)];
  const choices = GAPS.flatMap((gap) =>
    DIRECTIONS.flatMap((angle) => shapes.map((columns) => ({ gap, angle, columns }))),
  );
  // A panel that opens changes the diagram's size and none of these, so the pads stay.
  const setting = [innerWidth, innerHeight, camera.zoom, state.layout, site.bus, site.near, units];
  const last = lastChoice.get(key);
  const isSettled = last?.setting === `${setting}` && last.scenario === state.scenario;
  let best = { cost: Infinity };
  choices.forEach(({ gap, angle, columns }, choice) => {
    if (isSettled && choice !== last.choice) return;
    const [width, height] = sizeFor(units, columns);
    const [across, down] = [Math.cos(angle), Math.sin(angle)];
    const reach = Math.min(width / 2 / Math.abs(across), height / 2 / Math.abs(down)) + gap;
    const centre = [anchor[0] + across * reach, anchor[1] + down * reach];
    let cost = gap * COST_PER_PIXEL_AWAY + (choice === last?.choice ? 0 : COST_OF_MOVING);
    if (cost >= best.cost) return;
    const padded = boxAround(centre, width + 8, height + 8);
    cost += clutter.cost(padded, true);
    cost += COST_OFF_SCREEN * (padded.width * padded.height - overlap(padded, scene.area));
    if (cost < best.cost) best = { cost, choice, columns, room: boxAround(centre, width, height) };
  });
  lastChoice.set(key, { choice: best.choice, setting: `${setting}`, scenario: state.scenario });
  const { x, y, width, height } = scene.area;
  best.room.x = clamp(best.room.x, x, x + width - best.room.width);
  best.room.y = clamp(best.room.y, y, y + height - best.room.height);
  return best;
}

// The pad for this many units, on the side of its room that is nearest to the bus.
export function padOf({ anchor, room, columns }, units) {
  const [width, height] = sizeFor(units, columns);
  const x = clamp(anchor[0] - width / 2, room.x, room.x + room.width - width);
  const y = clamp(anchor[1] - height / 2, room.y, room.y + room.height - height);
  return { x, y, width, height };
}

// The line from a bus to the nearest part of its pad.
export const leaderOf = ([x, y], pad) => [
  [x, y],
  [clamp(x, pad.x + 6, pad.x + pad.width - 6), clamp(y, pad.y + 6, pad.y + pad.height - 6)],
];

export const siteCell = (pad) => [pad.x + (SITE_CELL / 2) * chipScale(), pad.y + pad.height / 2];

export function slotOf(dock, units, id) {
  const [pad, place] = [padOf(dock, units.length), units.indexOf(id)];
  const across = SITE_CELL + ((place % dock.columns) + 0.5) * CELL[0];
  const down = 1 + (Math.floor(place / dock.columns) + 0.5) * CELL[1];
  return [pad.x + across * chipScale(), pad.y + down * chipScale()];
}
