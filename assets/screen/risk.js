// While the Prepare tab is open: each load's risk, the wooded lines and the proposed staging.

import { busPoint, linePath } from "./camera.js";
import { byId, fill, svg } from "./dom.js";
import { circleData, pathData, translation } from "./geometry.js";
import { busRadius } from "./grid.js";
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

export function paintRisk() {
  const { risk, tab, id, feeder } = state;
  const isShown = tab === "prepare" && risk?.of === id;
  const { wooded = [], loads = [], arrivals = [] } = isShown ? risk : {};
  const woods = wooded.map((line) => pathData(linePath(line))).join("");
  const disc = (bus) => circleData(busPoint(bus), busRadius(feeder.busIndex.get(bus)) + 2);
  fill(layers.woods, woods && svg("path", { class: "wooded", d: woods }));
  fill(
    layers.loads,
    loads.map(({ colour, buses }) => svg("path", { fill: colour, d: buses.map(disc).join("") })),
  );
  fill(layers.staging, arrivals.map(arrival));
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
