// Sites and units on the diagram, and their movement as time goes by.

import { CELL, chipScale, padOf, placeDocks, siteCell, slotOf } from "./docks.js";
import { fill, setAttributes, sourceColour, svg } from "./dom.js";
import { between, boxAround, clamp, mix, pathData, translation } from "./geometry.js";
import { glyph } from "./icons.js";
import { itinerary } from "./itinerary.js";
import { frame, frames, state } from "./state.js";

const CHIP = [CELL[0] - 3, CELL[1] - 3];
const BEND = 0.16;
// The share of a trip during which modules are being loaded or unloaded.
const LOADING = 0.15;
const WORKING_KW = 0.5;

export const layers = { leaders: svg("g"), docks: svg("g"), routes: svg("g"), units: svg("g") };

let travels;
let docks = new Map();
let pads = [];
let chips = [];

const ease = (share) => share * share * (3 - 2 * share);

function gauge(width, y) {
  const bar = { x: -width / 2, y, height: 3, rx: 1.5 };
  const level = svg("rect", { class: "level", ...bar, width: 0 });
  const set = (share) => level.setAttribute("width", (clamp(share || 0, 0, 1) * width).toFixed(1));
  return { parts: [svg("rect", { class: "gauge", ...bar, width }), level], set };
}

function chipOf(unit) {
  const meter = unit.level === null ? null : gauge(CHIP[0] - 8, CHIP[1] / 2 - 5.5);
  const y = meter ? -2.5 : 0;
  const number = unit.id.match(/\d{1,2}$/)?.[0] ?? [...unit.id][0];
  const element = svg(
    "g",
    {
      class: `unit ${unit.out_of_service ? "out-of-service" : ""}`,
      "data-unit": unit.id,
      color: sourceColour(unit.colour),
    },
    svg("rect", { class: "body", ...boxAround([0, 0], ...CHIP), rx: 5 }),
    glyph(unit.kind, 15, -6, y),
    svg("text", { x: 8.5, y: y + 3.7 }, number),
    meter?.parts,
  );
  return { unit, element, meter };
}

function padFor(dock) {
  const { site } = dock;
  const storesFuel = site.capacity > 0 && frames().some(({ site_fuel }) => site_fuel[site.id] > 0.5);
  const meter = storesFuel || site.level > 0 ? gauge(16, 6.5) : null;
  const body = svg("rect", { class: "body", rx: 7 });
  const cell = svg(
    "g",
    { class: "site-cell" },
    glyph(site.bus ? "site" : "depot", 15, 0, meter ? -2.5 : 0),
    meter?.parts,
  );
  const element = svg("g", { class: "site", "data-site": site.id }, body, cell);
  const leader = site.bus ? svg("path", { class: "leader" }) : null;
  return { dock, element, body, cell, leader, meter };
}

export function drawFleet(clutter) {
  travels = itinerary(state.scenario.units, frames());
  docks = placeDocks(travels, clutter);
  pads = [...docks.values()].map(padFor);
  chips = state.scenario.units.map(chipOf);
  fill(layers.leaders, pads.map((pad) => pad.leader));
  fill(layers.docks, pads.map((pad) => pad.element));
  fill(layers.units, chips.map((chip) => chip.element));
}

function slot(id, boundary) {
  const site = travels.siteAt(id, boundary);
  return slotOf(docks.get(site), travels.unitsAt(site, boundary), id);
}

// A trip is drawn as an arc, which keeps it off the lines and apart from the way back.
function along(trip, share) {
  const [from, to] = [slot(trip.vehicle, trip.leaves), slot(trip.vehicle, trip.arrives)];
  const [x, y] = between(from, to, 0.5);
  const bend = [x + (to[1] - from[1]) * BEND, y - (to[0] - from[0]) * BEND];
  return between(between(from, bend, share), between(bend, to, share), share);
}

export function unitPoint(id) {
  const { time, span } = state;
  const trip = travels.tripDuring(id, span);
  if (!trip) return between(slot(id, span), slot(id, span + 1), ease(time - span));
  const share = (time - trip.leaves) / (trip.arrives - trip.leaves);
  const [x, y] = along(trip, ease(share));
  if (trip.vehicle === id) return [x, y];
  const cargo = Object.keys(frame().units).filter((name) => frame().units[name].on === trip.vehicle);
  const across = (cargo.indexOf(id) - (cargo.length - 1) / 2) * (CHIP[0] + 1);
  const aboard = [x + across * chipScale(), y - (CHIP[1] + 1) * chipScale()];
  const end = share < 0.5 ? trip.leaves : trip.arrives;
  if (!travels.siteAt(id, end)) return aboard;
  return between(slot(id, end), aboard, ease(Math.min(Math.min(share, 1 - share) / LOADING, 1)));
}

export const sitePoint = (id) => siteCell(padOf(docks.get(id), 0));

function route({ unit }) {
  const trip = travels.tripDuring(unit.id, state.span);
  if (trip?.vehicle !== unit.id) return null;
  const points = Array.from({ length: 25 }, (_, step) => along(trip, step / 24));
  const [before, tip] = points.slice(17, 19);
  const angle = (Math.atan2(tip[1] - before[1], tip[0] - before[0]) * 180) / Math.PI;
  const transform = `${translation(tip)} rotate(${angle})`;
  return svg(
    "g",
    { class: "route", color: sourceColour(unit.colour) },
    svg("path", { d: pathData(points) }),
    svg("path", { class: "arrow", d: "M5 0-5-4.5v9z", transform }),
  );
}

export function paintFleet() {
  fill(layers.routes, chips.map(route));
  for (const { unit, element } of chips) {
    const { kw, at, to, on } = frame().units[unit.id];
    element.classList.toggle("feeding", kw > WORKING_KW);
    setAttributes(element, { "data-at": at, "data-to": to, "data-on": on });
  }
}

// `levelIn` gives a charge or fuel level at the end of a frame's span.
function levelNow(start, levelIn) {
  const before = state.span ? levelIn(frames()[state.span - 1]) : start;
  return mix(before, levelIn(frame()), state.time - state.span);
}

export function moveFleet() {
  const scale = ` scale(${chipScale()})`;
  for (const { unit, element, meter } of chips) {
    element.setAttribute("transform", translation(unitPoint(unit.id)) + scale);
    const levelIn = ({ units }) => units[unit.id].soc ?? units[unit.id].fuel_litres;
    meter?.set(levelNow(unit.level, levelIn) / unit.capacity);
  }
  for (const { dock, body, cell, leader, meter } of pads) {
    const pad = padNow(dock);
    setAttributes(body, pad);
    cell.setAttribute("transform", translation(siteCell(pad)) + scale);
    leader?.setAttribute("d", pathData([dock.anchor, nearestOn(pad, dock.anchor)]));
    const { id, level, capacity } = dock.site;
    meter?.set(levelNow(level, ({ site_fuel }) => site_fuel[id] ?? level) / capacity);
  }
}

function padNow(dock) {
  const [from, to] = [state.span, state.span + 1].map((boundary) =>
    padOf(dock, travels.unitsAt(dock.site.id, boundary).length),
  );
  const share = ease(state.time - state.span);
  return Object.fromEntries(Object.keys(from).map((key) => [key, mix(from[key], to[key], share)]));
}

const nearestOn = (pad, [x, y]) => [
  clamp(x, pad.x + 6, pad.x + pad.width - 6),
  clamp(y, pad.y + 6, pad.y + pad.height - 6),
];
