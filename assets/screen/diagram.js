// The diagram: its layers, and which of them each change redraws.

import { busPoint, camera, fit, linePath, neighbourhood, project, scene } from "./camera.js";
import { Clutter } from "./clutter.js";
import * as crews from "./crews.js";
import { fill, setAttributes, svg } from "./dom.js";
import * as equipment from "./equipment.js";
import * as faults from "./faults.js";
import * as fleet from "./fleet.js";
import { boxAround, circleData, pathData, translation } from "./geometry.js";
import * as grid from "./grid.js";
import * as labels from "./labels.js";
import { busNear, lineNear } from "./picking.js";
import * as risk from "./risk.js";
import * as scaleBar from "./scalebar.js";
import { currentPlan, state, watch } from "./state.js";
import { switchBoxes } from "./switchgear.js";
import * as zones from "./zones.js";

const SLOW_REDRAW = 20;
const ZOOM_REST = 150;
// With less room, a switch's symbol hides buses, and a click on it means the switch.
const PITCH_FOR_BUSES_FIRST = 12;

// What a gesture in progress draws: below the symbols, and above them.
export const sketch = { under: svg("g", { class: "sketch" }), over: svg("g", { class: "sketch" }) };

const selected = svg("g", { class: "selected" });
const world = svg(
  "g",
  {},
  grid.layers.islands,
  zones.layer,
  risk.layers.woods,
  selected,
  sketch.under,
  fleet.layers.leaders,
  grid.layers.lines,
  grid.layers.buses,
  risk.layers.loads,
  grid.layers.switches,
  labels.layer,
  equipment.layer,
  faults.layer,
  fleet.layers.routes,
  fleet.layers.docks,
  fleet.layers.units,
  crews.layer,
  risk.layers.staging,
  sketch.over,
);
const described = { id: "diagram", role: "img", "aria-label": "The feeder" };
export const canvas = svg("svg", described, world, scaleBar.layer);

let drawn = {};
let waiting = false;
let redrawTime = 0;
let zoomTimer = null;

export function pointOf({ clientX, clientY }) {
  const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(world.getScreenCTM().inverse());
  return [x, y];
}

// The unit, site, bus or line under the pointer.
export function thingAt(event) {
  const under = document.elementFromPoint(event.clientX, event.clientY);
  const { unit, crew, site, fault, on } = under?.closest(".unit, .site, .fault")?.dataset ?? {};
  if (unit) return { kind: "unit", id: unit };
  if (crew) return { kind: "crew", id: crew };
  if (site) return { kind: "site", id: site };
  if (fault) return { kind: on, id: fault };
  const mark = under?.closest(".equipment")?.dataset;
  if (mark?.target) return { kind: mark.on, id: mark.target };
  const device = under?.closest(".switch")?.dataset.switch;
  if (device && scene.pitch < PITCH_FOR_BUSES_FIRST) return { kind: "line", id: device };
  const point = pointOf(event);
  const close = Math.max(Math.min(12, scene.pitch * 0.3), 3);
  return busNear(point, close) ?? lineNear(point, 9) ?? busNear(point, 14);
}

// The halo that marks a bus or line as selected, hovered or hit.
export function halo({ kind, id }) {
  if (kind === "line") {
    const path = linePath(id);
    return path && svg("path", { class: "halo along", d: pathData(path) });
  }
  if (kind !== "bus" || !busPoint(id)) return null;
  const radius = grid.busRadius(state.feeder.busIndex.get(id)) + 4;
  return svg("path", { class: "halo", d: circleData(busPoint(id), radius) });
}

// As two paths, since a loop may hold thousands.
export function haloes(things) {
  const of = (kind) => things.filter((thing) => thing.kind === kind).map(halo);
  return [of("line"), of("bus")].map(
    (all) => all.length && setAttributes(all[0], { d: all.map((each) => each.getAttribute("d")).join("") }),
  );
}

function paintSelection() {
  const { selection } = state;
  fill(selected, selection && halo(selection));
  for (const element of world.querySelectorAll(".unit, .site, .equipment")) {
    const chosen = Boolean(selection) && element.dataset[selection.kind] === selection.id;
    element.classList.toggle("chosen", chosen);
  }
}

function drawAnnotations() {
  const clutter = new Clutter();
  scene.shown.lines.forEach((index) => clutter.addPath(scene.lines[index], 6));
  for (const index of scene.shown.buses) {
    clutter.add(boxAround(scene.buses[index], 1.44 * grid.busRadius(index)), 30);
  }
  switchBoxes().forEach((box) => clutter.add(box, 20));
  faults.badgeBoxes().forEach((box) => clutter.add(box, 20));
  labels.usualLabelBoxes().forEach((box) => clutter.add(box, 1, true));
  equipment.drawEquipment(clutter);
  fleet.drawFleet(clutter);
  labels.drawLabels(clutter);
}

// Each stage runs only if something that it depends on differs from what was drawn last.
function render() {
  waiting = false;
  const started = performance.now();
  const { feeder, layout, scenario, span, pending, selection, colourByTime } = state;
  const plan = currentPlan();
  const view = zoomTimer ? drawn.view : `${camera.size}/${camera.zoom}/${camera.fitted}/${neighbourhood()}`;
  const now = {
    feeder,
    layout,
    view,
    ranks: scenario.ranks,
    scenario,
    plan,
    span,
    pending,
    selection,
    colourByTime,
    tab: state.tab,
    risk: state.risk,
  };
  const changed = (...keys) => keys.some((key) => now[key] !== drawn[key]);
  const moved = changed("feeder", "layout", "view", "ranks");
  const rearranged = moved || changed("scenario", "plan");
  if (moved) {
    project();
    canvas.style.setProperty("--symbol", scene.symbol);
    grid.drawGrid();
  }
  if (rearranged) drawAnnotations();
  if (rearranged || changed("span", "colourByTime", "pending")) grid.paintGrid();
  if (rearranged || changed("span")) {
    zones.paintZones();
    equipment.paintEquipment();
    fleet.paintFleet();
  }
  if (rearranged || changed("span", "pending")) faults.paintFaults();
  if (rearranged || changed("tab", "risk")) risk.paintRisk();
  if (rearranged || changed("selection")) paintSelection();
  fleet.moveFleet();
  const transform = `${translation(camera.shift)} scale(${camera.zoom / scene.zoom})`;
  setAttributes(world, { transform });
  scaleBar.paintScaleBar();
  drawn = now;
  if (moved) redrawTime = performance.now() - started;
}

// A feeder that is slow to redraw is only magnified until the wheel rests.
export function renderZoom() {
  clearTimeout(zoomTimer);
  const redraw = () => {
    zoomTimer = null;
    render();
  };
  zoomTimer = redrawTime > SLOW_REDRAW ? setTimeout(redraw, ZOOM_REST) : null;
  renderSoon();
}

// For changes that come faster than frames do.
export function renderSoon() {
  if (!waiting && state.scenario) requestAnimationFrame(render);
  waiting = Boolean(state.scenario);
}

function measure() {
  const { width, height } = canvas.getBoundingClientRect();
  camera.size = [width, height];
}

export function mountDiagram() {
  measure();
  new ResizeObserver(() => {
    measure();
    renderSoon();
  }).observe(canvas);
  watch(["feeder", "layout"], fit);
  watch(["scenario", "layout", "plan", "time", "pending", "selection", "colourByTime"], render);
  watch(["tab", "risk"], renderSoon);
}
