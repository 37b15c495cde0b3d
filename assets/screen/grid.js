// The lines and buses, coloured by the source that feeds them.

import { scene } from "./camera.js";
import { fill, setAttributes, sourceColour, svg } from "./dom.js";
import { folding, loadsIn } from "./folding.js";
import { DARK, foreseenSupply } from "./foresight.js";
import { boxAround, circleData, pathData, translation } from "./geometry.js";
import { glyph } from "./icons.js";
import { faults, frame, holds, restorationColours, state } from "./state.js";
import { switchesOn } from "./switchgear.js";

const SUBSTATION_RADIUS = 12;
const TIERS = ["trunk", "lateral", "service"];
// With less room than this, a bus that has no load is only a bend in its line.
const PITCH_FOR_JUNCTIONS = 7;

export const layers = { islands: svg("g"), lines: svg("g"), switches: svg("g"), buses: svg("g") };

// The elements, by the index of their bus or line.
let buses = new Map();
let lines = new Map();
let painted = { buses: [], lines: [] };

const colourOf = (supply) =>
  supply === DARK ? "var(--dark-bus)" : supply >= "a" ? `var(--back-${supply})` : sourceColour(supply);

// The area of a bus shows its load.
export function busRadius(bus) {
  const index = folding.into[bus];
  const [kw, rank] = [folding.kw[index], folding.ranks[index]];
  if (state.feeder.buses[index].substation) return SUBSTATION_RADIUS * Math.max(scene.symbol, 0.65);
  const radius = kw ? 3.4 + 6.4 * Math.sqrt(Math.min(kw / folding.heaviest, 1)) : 3.2;
  const scale = Math.min(scene.symbol, Math.max(scene.pitch / 14, 0.2));
  return Math.max(radius * scale * [1, 1.25, 1.6][rank], rank === "2" ? 5 : 0);
}

// The shape of a bus shows its priority.
export function busShape(rank, radius) {
  const diamond = (r) => `M0 ${-r}L${r} 0L0 ${r}L${-r} 0z`;
  if (rank === "0") return [svg("path", { d: circleData([0, 0], radius) })];
  if (rank === "1") return [svg("path", { d: diamond(radius) })];
  const outline = svg("path", { class: "outline", d: diamond(radius) });
  return [outline, svg("path", { d: diamond(radius * 0.55) })];
}

function substationShape(radius) {
  const box = svg("rect", { ...boxAround([0, 0], 2 * radius), rx: 4 });
  return [box, glyph("substation", radius * 1.7)];
}

function lineElement(index) {
  const { id, tie, tier } = state.feeder.lines[index];
  const d = pathData(scene.lines[index]);
  return svg("path", { class: `line ${TIERS[tier]} ${tie ? "tie" : ""}`, "data-line": id, d });
}

function busElement(index) {
  const [{ id, substation }, radius] = [state.feeder.buses[index], busRadius(index)];
  const shape = substation ? substationShape(radius) : busShape(folding.ranks[index], radius);
  const transform = translation(scene.buses[index]);
  return svg("g", { class: "bus", "data-bus": id, transform }, shape);
}

export function drawGrid() {
  const isMarked = (index) =>
    scene.pitch >= PITCH_FOR_JUNCTIONS || folding.kw[index] || state.feeder.buses[index].substation;
  lines = new Map(scene.shown.lines.map((index) => [index, lineElement(index)]));
  buses = new Map(scene.shown.buses.filter(isMarked).map((index) => [index, busElement(index)]));
  layers.lines.classList.toggle("has-laterals", state.feeder.lines.some(({ tier }) => tier));
  fill(layers.lines, [...lines.values()]);
  fill(layers.buses, [...buses.values()]);
  painted = { buses: [], lines: [] };
}

export function busState(index, supply = frame().supply) {
  const { served } = frame();
  if (supply[index] === DARK) return "dark";
  return served[index] === "1" || !state.feeder.buses[index].kw ? "on" : "off";
}

// Of a bus with all that it stands for: it is "on" only if every load is.
function lookOf(index, supply) {
  if (folding.members[index].every((member) => busState(member, supply) === "dark")) return "dark";
  return loadsIn(index).every((load) => busState(load, supply) === "on") ? "on" : "off";
}

function sourceOf(index, supply) {
  if (supply[index] !== DARK) return supply[index];
  return supply[folding.members[index].find((member) => supply[member] !== DARK) ?? index];
}

export function paintGrid() {
  const { closed } = frame();
  const bands = restorationColours()?.bands;
  const supply = bands ?? foreseenSupply();
  const down = downedLines();
  const islands = new Map([[DARK, { wide: "", narrow: "" }]]);
  const extend = (source, data, width = "wide") => {
    if (!islands.has(source)) islands.set(source, { wide: "", narrow: "" });
    islands.get(source)[width] += data;
  };
  // From afar, a band would be no wider than its line.
  const hasBands = scene.pitch >= PITCH_FOR_JUNCTIONS;
  const switches = [];
  for (const [index, element] of lines) {
    const line = state.feeder.lines[index];
    const isClosed = closed[index] === "1";
    const ends = state.feeder.endIndexes[index].map((bus) => supply[bus]);
    const source = isClosed && ends[0] === ends[1] ? ends[0] : DARK;
    const position = down.has(line.id) ? "down" : isClosed ? "closed" : "open";
    paint("lines", element, index, position, source);
    if (isClosed && hasBands) extend(source, element.getAttribute("d"), line.tie ? "narrow" : "wide");
    switches.push(...switchesOn(index, position, colourOf(source)));
  }
  for (const [index, element] of buses) {
    const [point, source] = [scene.buses[index], sourceOf(index, supply)];
    paint("buses", element, index, bands ? "on" : lookOf(index, supply), source);
    if (hasBands) extend(source, pathData([point, point]));
  }
  fill(layers.islands, [...islands].map(island));
  fill(layers.switches, switches);
}

function downedLines() {
  const holding = faults().filter((fault) => holds(fault, state.span));
  return new Set(
    holding.filter((fault) => fault.kind === "line_down").map((fault) => fault.target),
  );
}

function paint(kind, element, index, look, source) {
  if (painted[kind][index] === look + source) return;
  painted[kind][index] = look + source;
  setAttributes(element, { "data-state": look, color: colourOf(source) });
}

function island([source, { wide, narrow }]) {
  const width = Math.min(26 * scene.symbol, scene.pitch * 0.75 + 2);
  return svg(
    "g",
    { class: "island", color: colourOf(source) },
    svg("path", { d: narrow, "stroke-width": width * 0.4 }),
    svg("path", { d: wide, "stroke-width": width }),
  );
}
