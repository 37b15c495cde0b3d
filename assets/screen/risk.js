// While the Prepare tab is open: each load's risk, the wooded lines and the proposed staging.

import { busPoint, linePath } from "./camera.js";
import { byId, fill, svg } from "./dom.js";
import { folding } from "./folding.js";
import { circleData, pathData, translation } from "./geometry.js";
import { busRadius, busShape } from "./grid.js";
import { state, update, watch } from "./state.js";

export const EXPOSURE_TOOL = "line_exposure";
const RING = 17;
const ABOVE_LABEL = 13;
const LINE_HEIGHT = 12;

export const layers = {
  woods: svg("g", { class: "risk" }),
  loads: svg("g", { class: "risk" }),
  staging: svg("g", { class: "risk" }),
};

export function shownRisk() {
  const { risk, tab, id } = state;
  return { wooded: [], loads: [], arrivals: [], ...(tab === "prepare" && risk?.of === id && risk) };
}

export function paintRisk() {
  const { wooded, loads, arrivals } = shownRisk();
  const woods = wooded.map((line) => pathData(linePath(line))).join("");
  fill(layers.woods, woods && svg("path", { class: "wooded", d: woods }));
  fill(layers.loads, loads.flatMap(shaded));
  fill(layers.staging, arrivals.map(arrival));
}

// A load with a priority keeps its shape. The others are many, and share one path.
function shaded({ colour, buses }) {
  const indexOf = (bus) => state.feeder.busIndex.get(bus);
  const rank = (bus) => folding.ranks[folding.into[indexOf(bus)]];
  const radius = (bus) => busRadius(indexOf(bus)) + 2;
  const disc = (bus) => circleData(busPoint(bus), radius(bus));
  const shape = (bus) => {
    const place = { class: "bus", color: colour, transform: translation(busPoint(bus)) };
    return svg("g", place, busShape(rank(bus), radius(bus)));
  };
  const plain = buses.filter((bus) => rank(bus) === "0");
  const ranked = buses.filter((bus) => rank(bus) !== "0");
  const discs = plain.length ? [svg("path", { fill: colour, d: plain.map(disc).join("") })] : [];
  return [...discs, ...ranked.map(shape)];
}

function arrival({ bus, names }) {
  const line = (name, at) => svg("text", { y: -RING - ABOVE_LABEL - LINE_HEIGHT * at }, name);
  const transform = translation(busPoint(bus));
  return svg("g", { class: "staging", transform }, svg("circle", { r: RING }), names.map(line));
}

export function mountRisk(setProps) {
  watch(["scenario"], () => {
    const hasForecast = state.scenario.has_forecast;
    // Dash visits the whole layout at each change of a prop.
    if (byId("prepare-tab").disabled === hasForecast) {
      setProps("prepare-tab", { disabled: !hasForecast });
    }
    if (!hasForecast && state.tab === "prepare") setProps("tab", { value: "restoration" });
  });
  watch(["scenario", "tab"], () => {
    if (state.tool === EXPOSURE_TOOL && state.tab !== "prepare") update({ tool: "select" });
  });
}
