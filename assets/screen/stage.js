// What surrounds the diagram: the tool's hint, the search box, zoom buttons and the legend.

import { busPoint, linePath, reveal } from "./camera.js";
import { canvas, mountDiagram, renderSoon } from "./diagram.js";
import { byId, commandButton, fill, html, iconButton } from "./dom.js";
import { isPiece, mountPalette } from "./dragging.js";
import { ownPlant, plantPoint, withEquipmentKeys } from "./equipment.js";
import { isLineFault } from "./faults.js";
import { showsSections } from "./folding.js";
import { middle } from "./geometry.js";
import { mountGestures } from "./gestures.js";
import { legend } from "./legend.js";
import { refuseAt } from "./notices.js";
import { damageChoice, mountRestorationColours } from "./repairs.js";
import { EXPOSURE_TOOL } from "./risk.js";
import { select, state, update, watch } from "./state.js";

const MANY_BUSES = 250;

const hint = html("div", { id: "hint" }, "Opening…");
const finder = html("input", {
  id: "find",
  type: "search",
  placeholder: "Find a bus",
  "aria-label": "Find a bus, line, unit or site",
  autocomplete: "off",
  onkeydown: (event) => event.key === "Enter" && find(finder.value.trim().toLowerCase()),
});

function hintFor(tool) {
  if (tool === "select" && showsSections()) return "Each dot is a section of the feeder, with all its loads.";
  if (tool === "select" && state.feeder.buses.length > MANY_BUSES)
    return "Scroll to zoom in: names and services appear as there is room.";
  if (tool === "select") return "Click anything for its details. Drag to pan, scroll to zoom.";
  if (tool === "erase") return "Click a fault, slash across several, or draw a loop round them.";
  if (tool === EXPOSURE_TOOL) return "Loop a wooded area: its lines fall three times as often. Again unmarks it.";
  if (tool === "substation_down") return "Click a substation.";
  if (isPiece(tool)) return `Click a bus to place the ${tool}.`;
  return `Click a ${isLineFault(tool) ? "line" : "bus"}, slash across several, or loop an area.`;
}

function repairChoice() {
  const { clocks, now, spans, span_minutes: minutes } = state.scenario;
  const times = [...Array(spans).keys()].filter((span) => span > now);
  if (!times.some((span) => span * minutes === state.repairMinute)) state.repairMinute = null;
  const options = times.map((span) => {
    const value = span * minutes;
    return html("option", { value, selected: value === state.repairMinute }, clocks[span]);
  });
  const onchange = ({ target }) => update({ repairMinute: Number(target.value) || null });
  const never = html("option", { value: "" }, "Not in this plan");
  return html(
    "label",
    {},
    "Repaired at",
    html("select", { id: "repair", onchange }, never, options),
  );
}

function showHint() {
  const { tool, owner, origin } = state;
  const addsFaults = !["select", "erase", EXPOSURE_TOOL].includes(tool) && !isPiece(tool);
  const text = (words) => html("span", { class: "clip" }, words);
  if (owner === "runs") {
    const back = origin && commandButton("back-to-scenario", "Back to the scenario", "primary");
    fill(
      hint,
      text("A saved plan: it cannot be edited."),
      back,
      commandButton("edit-copy", "Edit a copy"),
    );
  } else {
    fill(hint, text(hintFor(tool)), addsFaults && (state.scenario.crews.length ? damageChoice() : repairChoice()));
  }
  canvas.dataset.tool = tool;
  for (const button of document.querySelectorAll(".toolbox button")) {
    button.setAttribute("aria-pressed", (button.dataset.with ?? button.dataset.place) === tool);
  }
}

function showLayoutSwitch() {
  const button = byId("switch-layout");
  button.hidden = !state.feeder.layouts.map;
  button.textContent = state.feeder.layouts[state.layout === "map" ? "one_line" : "map"]?.name;
}

function search(text) {
  const { feeder, scenario } = state;
  const pools = {
    bus: feeder.buses,
    line: feeder.lines,
    unit: scenario.units,
    crew: scenario.crews,
    site: scenario.sites,
    plant: ownPlant(),
  };
  const things = Object.entries(pools).flatMap(([kind, items]) =>
    items.map(({ id }) => ({ kind, id, name: id.toLowerCase() })),
  );
  for (const [id, name] of Object.entries(scenario.bus_names)) {
    things.push({ kind: "bus", id, name: name.toLowerCase() });
  }
  for (const { id, on, target } of scenario.faults) {
    if (id) things.push({ kind: on, id: target, name: id.toLowerCase() });
  }
  return (
    things.find(({ kind, name }) => text === name || text === `${kind} ${name}`) ??
    things.find(({ name }) => name.endsWith(` ${text}`)) ??
    things.find(({ name }) => name.includes(text))
  );
}

function find(text) {
  if (!text) return;
  const found = search(text);
  if (!found) {
    const { left, bottom } = finder.getBoundingClientRect();
    return refuseAt(
      { clientX: left - 14, clientY: bottom - 10 },
      `Nothing is called ${finder.value}.`,
    );
  }
  select(found.kind, found.id);
  if (found.kind === "bus") reveal(() => busPoint(found.id));
  if (found.kind === "line") reveal(() => middle(linePath(found.id)));
  if (found.kind === "plant") reveal(() => plantPoint(found.id));
  renderSoon();
  finder.value = "";
  byId("details").focus();
}

export function mountStage() {
  const bar = html(
    "div",
    { class: "stage-bar" },
    hint,
    commandButton("switch-layout", "", "quiet"),
    finder,
    iconButton("zoom-out", "minus", "Zoom out (−)"),
    iconButton("zoom-in", "plus", "Zoom in (+)"),
    iconButton("fit", "fit", "Fit the feeder (F)"),
  );
  fill(byId("stage"), bar, canvas, withEquipmentKeys(legend()));
  mountDiagram();
  mountGestures();
  mountPalette();
  mountRestorationColours();
  watch(["tool", "scenario", "layout"], showHint);
  watch(["feeder", "layout"], showLayoutSwitch);
}
