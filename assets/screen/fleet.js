// Sites and units on the diagram, and their movement as time goes by.

import { drawCrews, moveCrews, withCrews } from "./crews.js";
import { CHIP, chipScale, leaderOf, placeDocks, siteCell } from "./docks.js";
import { fill, setAttributes, svg, unitColour } from "./dom.js";
import { boxAround, clamp, distance, mix, pathData, translation } from "./geometry.js";
import { glyph } from "./icons.js";
import { itinerary } from "./itinerary.js";
import { Motion } from "./motion.js";
import { frame, frames, state } from "./state.js";

const FAR_FROM_BUS = 55;
const WORKING_KW = 0.5;

export const layers = {
  leaders: svg("g"),
  docks: svg("g"),
  routes: svg("g"),
  units: svg("g", { class: "moving" }),
};

let motion;
let pads = [];
let chips = [];

function gauge(width, y) {
  const bar = { x: -width / 2, y, height: 3, rx: 1.5 };
  const level = svg("rect", { class: "level", ...bar, width: 0 });
  const set = (share) =>
    setAttributes(level, { width: (clamp(share || 0, 0, 1) * width).toFixed(1) });
  return { parts: [svg("rect", { class: "gauge", ...bar, width }), level], set };
}

function chipOf(unit) {
  const meter = unit.level === null ? null : gauge(CHIP[0] - 8, CHIP[1] / 2 - 5.5);
  const y = meter ? -2.5 : 0;
  const number = unit.id.match(/\d{1,2}$/)?.[0] ?? [...unit.id][0];
  const element = svg(
    "g",
    {
      class: "unit",
      "data-unit": unit.id,
      color: unitColour(unit),
    },
    svg("rect", { class: "body", ...boxAround([0, 0], ...CHIP), rx: 5 }),
    glyph(unit.kind, 15, -6, y),
    svg("text", { x: 8.5, y: y + 3.7 }, number),
    meter?.parts,
  );
  return { unit, element, meter };
}

const isDepot = ({ bus, accepts }) => !bus || accepts.every((kind) => kind === "fuel");

// A pad that found no room near its bus shows which bus that is.
function siteSymbol({ site, anchor, room }, y) {
  const far = site.bus?.length <= 3 && !isDepot(site) && distance(...leaderOf(anchor, room)) > FAR_FROM_BUS;
  if (far) return svg("text", { y: y + 4 }, site.bus);
  return glyph(isDepot(site) ? "depot" : "site", 15, 0, y);
}

function padFor(dock) {
  const { site } = dock;
  const storesFuel =
    site.capacity > 0 && frames().some(({ site_fuel }) => site_fuel[site.id] > 0.5);
  const meter = storesFuel || site.level > 0 ? gauge(16, 6.5) : null;
  const body = svg("rect", { class: "body", rx: 7 });
  const cell = svg(
    "g",
    { class: "site-cell" },
    siteSymbol(dock, meter ? -2.5 : 0),
    meter?.parts,
  );
  const element = svg("g", { class: "site", "data-site": site.id }, body, cell);
  const leader = svg("path", { class: `leader ${site.bus ? "" : "near"}` });
  return { dock, element, body, cell, leader, meter };
}

export function drawFleet(clutter) {
  const travels = withCrews(itinerary(state.scenario.units, frames()));
  const docks = placeDocks(travels, clutter);
  motion = new Motion(travels, docks);
  drawCrews((id) => motion.unitPoint(id));
  pads = [...docks.values()].map(padFor);
  chips = state.scenario.units.map(chipOf);
  fill(
    layers.leaders,
    pads.map((pad) => pad.leader),
  );
  fill(
    layers.docks,
    pads.map((pad) => pad.element),
  );
  fill(
    layers.units,
    chips.map((chip) => chip.element),
  );
}

function route({ unit }) {
  const trip = motion.travels.tripDuring(unit.id, state.span);
  if (trip?.vehicle !== unit.id) return null;
  const points = Array.from({ length: 25 }, (_, step) => motion.along(trip, step / 24));
  const [before, tip] = points.slice(17, 19);
  const angle = (Math.atan2(tip[1] - before[1], tip[0] - before[0]) * 180) / Math.PI;
  const transform = `${translation(tip)} rotate(${angle})`;
  return svg(
    "g",
    { class: "route", color: unitColour(unit) },
    svg("path", { d: pathData(points) }),
    svg("path", { class: "arrow", d: "M5 0-5-4.5v9z", transform }),
  );
}

export function paintFleet() {
  fill(layers.routes, chips.map(route));
  for (const { unit, element } of chips) {
    const { kw, at, to, on } = frame().units[unit.id];
    const isOut = unit.out_spans[0] <= state.span && state.span < unit.out_spans[1];
    element.classList.toggle("out-of-service", isOut || unit.out_of_service);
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
  moveCrews();
  const scale = ` scale(${chipScale()})`;
  for (const { unit, element, meter } of chips) {
    setAttributes(element, { transform: translation(motion.unitPoint(unit.id)) + scale });
    const levelIn = ({ units }) => units[unit.id].soc ?? units[unit.id].fuel_litres;
    meter?.set(levelNow(unit.level, levelIn) / unit.capacity);
  }
  for (const { dock, body, cell, leader, meter } of pads) {
    const pad = motion.pad(dock);
    setAttributes(body, pad);
    setAttributes(cell, { transform: translation(siteCell(pad)) + scale });
    setAttributes(leader, { d: pathData(leaderOf(dock.anchor, pad)) });
    const { id, level, capacity } = dock.site;
    meter?.set(levelNow(level, ({ site_fuel }) => site_fuel[id] ?? level) / capacity);
  }
}
