// The lines and buses, coloured by the source that feeds them.

import { scene } from "./camera.js";
import { fill, setAttributes, sourceColour, svg } from "./dom.js";
import { boxAround, circleData, pathData, translation } from "./geometry.js";
import { glyph } from "./icons.js";
import { faults, frame, holds, restorationColours, state } from "./state.js";

export const DARK = "-";
const SUBSTATION_RADIUS = 12;

export const layers = { islands: svg("g"), lines: svg("g"), switches: svg("g"), buses: svg("g") };

let buses = [];
let lines = [];
let heaviest = 1;
let painted = { buses: [], lines: [] };

const colourOf = (supply) =>
  supply === DARK ? "var(--dark-bus)" : supply >= "a" ? `var(--back-${supply})` : sourceColour(supply);

// The area of a bus shows its load.
export function busRadius(index) {
  const { kw, substation } = state.feeder.buses[index];
  if (substation) return SUBSTATION_RADIUS * Math.max(scene.symbol, 0.65);
  const radius = kw ? 3.4 + 6.4 * Math.sqrt(Math.min(kw / heaviest, 1)) : 3.2;
  return radius * scene.symbol * [1, 1.25, 1.6][state.scenario.ranks[index]];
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

export function drawGrid() {
  const { feeder, scenario } = state;
  const loads = feeder.buses.map((bus) => bus.kw).sort((a, b) => a - b);
  heaviest = loads[Math.floor((loads.length - 1) * 0.99)] || loads.at(-1) || 1;
  lines = feeder.lines.map((line, index) =>
    svg("path", {
      class: `line ${line.tie ? "tie" : ""}`,
      "data-line": line.id,
      d: pathData(scene.lines[index]),
    }),
  );
  buses = feeder.buses.map((bus, index) => {
    const radius = busRadius(index);
    const shape = bus.substation
      ? substationShape(radius)
      : busShape(scenario.ranks[index], radius);
    const transform = translation(scene.buses[index]);
    return svg("g", { class: "bus", "data-bus": bus.id, transform }, shape);
  });
  fill(layers.lines, lines);
  fill(layers.buses, buses);
  painted = { buses: [], lines: [] };
}

export function busState(index) {
  const { supply, served } = frame();
  if (supply[index] === DARK) return "dark";
  return served[index] === "1" || !state.feeder.buses[index].kw ? "on" : "off";
}

export function paintGrid() {
  const { closed } = frame();
  const bands = restorationColours()?.bands;
  const supply = bands ?? frame().supply;
  const down = downedLines();
  const islands = new Map([[DARK, { wide: "", narrow: "" }]]);
  const extend = (source, data, width = "wide") => {
    if (!islands.has(source)) islands.set(source, { wide: "", narrow: "" });
    islands.get(source)[width] += data;
  };
  const switches = [];
  state.feeder.lines.forEach((line, index) => {
    const isClosed = closed[index] === "1";
    const ends = line.ends.map((bus) => supply[state.feeder.busIndex.get(bus)]);
    const source = isClosed && ends[0] === ends[1] ? ends[0] : DARK;
    const position = down.has(line.id) ? "down" : isClosed ? "closed" : "open";
    paint("lines", lines, index, position, source);
    if (isClosed) extend(source, lines[index].getAttribute("d"), line.tie ? "narrow" : "wide");
    if (position === "open" || (isClosed && line.tie))
      switches.push(switchAt(index, position, source));
  });
  scene.buses.forEach((point, index) => {
    paint("buses", buses, index, bands ? "on" : busState(index), supply[index]);
    extend(supply[index], pathData([point, point]));
  });
  fill(layers.islands, [...islands].map(island));
  fill(layers.switches, switches);
}

function downedLines() {
  const holding = faults().filter((fault) => holds(fault, state.span));
  return new Set(
    holding.filter((fault) => fault.kind === "line_down").map((fault) => fault.target),
  );
}

function paint(kind, elements, index, look, source) {
  if (painted[kind][index] === look + source) return;
  painted[kind][index] = look + source;
  setAttributes(elements[index], { "data-state": look, color: colourOf(source) });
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

function switchAt(index, position, source) {
  const box = boxAround(scene.middles[index], 8 * scene.symbol);
  return svg("rect", { class: `switch ${position}`, ...box, rx: 1, color: colourOf(source) });
}
