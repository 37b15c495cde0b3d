// What buttons and keys do. An element names its command in `data-command`.

import { openOrWarn, setProps } from "./bridge.js";
import { camera, fit, panTo, zoomBy } from "./camera.js";
import { renderSoon } from "./diagram.js";
import { byId } from "./dom.js";
import { edit, editOrWarn, editsSaved } from "./edits.js";
import { closeGuide } from "./guide.js";
import { issue } from "./issuing.js";
import { toast, warn } from "./notices.js";
import { keepSearching } from "./searching.js";
import { create, deleteScenario, plan, stop } from "./session.js";
import { currentPlan, select, state, update } from "./state.js";
import { toggleTabHeight } from "./tabs.js";
import { goTo, spanToReplan, step, togglePlay } from "./timeline.js";

const ZOOM_STEP = 1.5;
const PAN_STEP = 80;

const scenarioId = () => (state.owner === "scenarios" ? state.id : state.origin?.id);
const showDialog = (name, opened) => setProps(`${name}-dialog`, { opened });

const movingCamera = (move) => (argument) => {
  move(argument);
  renderSoon();
};

const afterSaving = (command) => async (argument) => {
  await editsSaved();
  await command(argument);
};

function confirmDelete() {
  showDialog("delete", false);
  return deleteScenario();
}

async function replan() {
  const [span, { scenario }] = [spanToReplan(), state];
  goTo(span);
  select(null);
  const refusal = await edit({ action: "replan", run: currentPlan().id, span });
  if (refusal) return warn(refusal);
  toast(
    `It is now ${scenario.clocks[span]}. Select a unit, line or site to say what is really so.`,
  );
}

async function newForecast() {
  await create("forecast", scenarioId() ?? "");
  if (!state.scenario.has_forecast) return;
  setProps("tab", { value: "prepare" });
  select("forecast");
}

function removeSelection() {
  const { kind, id } = state.selection ?? {};
  if (kind === "unit" || kind === "site" || kind === "crew") editOrWarn({ action: "remove", kind, id });
  if (kind === "line") editOrWarn({ action: "clear_faults", lines: [id] });
  if (kind === "bus") editOrWarn({ action: "clear_faults", buses: [id] });
}

function switchLayout() {
  const layout = state.layout === "map" ? "one_line" : "map";
  localStorage.setItem("relight.layout", layout);
  update({ layout });
}

function switchTheme() {
  const theme = state.theme === "dark" ? "light" : "dark";
  localStorage.setItem("mantine-color-scheme-value", theme);
  update({ theme });
}

async function copyLink(path) {
  const link = location.origin + path;
  try {
    await navigator.clipboard.writeText(link);
    toast("The link is copied. Keep the plan in Compare to make it last.");
  } catch {
    // Browsers offer the clipboard only on localhost and over TLS.
    prompt("The link to this plan:", link);
  }
}

const ownScenario = (command) => () =>
  state.owner === "scenarios"
    ? command()
    : warn("This is a saved plan. Go back to its scenario first.");

export const COMMANDS = {
  open: afterSaving(openOrWarn),
  "new-from-example": afterSaving((name) => create("example", name)),
  "new-on-feeder": afterSaving((name) => create("feeder", name)),
  "new-on-this-feeder": afterSaving(() => create("healthy", scenarioId() ?? "")),
  "new-forecast": afterSaving(newForecast),
  forecast: () => select("forecast"),
  duplicate: afterSaving(() => create(state.owner === "runs" ? "run" : "copy", state.id)),
  "edit-copy": () => create("run", state.id),
  "back-to-scenario": () => openOrWarn(`/scenarios/${scenarioId()}`),
  rename: ownScenario(() => update({ selection: { kind: "settings", id: "", focus: "name" } })),
  "ask-delete": ownScenario(() => showDialog("delete", true)),
  "cancel-delete": () => showDialog("delete", false),
  delete: afterSaving(confirmDelete),
  undo: () => editOrWarn({ action: "undo" }),
  redo: () => editOrWarn({ action: "redo" }),
  plan: ownScenario(afterSaving(plan)),
  "keep-searching": keepSearching,
  stop,
  issue,
  replan,
  restart: () => editOrWarn({ action: "restart" }),
  "copy-link": copyLink,
  tool: (tool) => update({ tool }),
  remove: removeSelection,
  deselect: () => select(null),
  escape: () => update({ tool: "select", selection: null }),
  settings: () => select(state.selection?.kind === "settings" ? null : "settings"),
  find: () => byId("find").focus(),
  "zoom-in": movingCamera(() => zoomBy(ZOOM_STEP)),
  "zoom-out": movingCamera(() => zoomBy(1 / ZOOM_STEP)),
  fit: movingCamera(fit),
  pan: movingCamera((way) => panTo(camera.shift.map((at, axis) => at - way[axis] * PAN_STEP))),
  "switch-layout": switchLayout,
  play: togglePlay,
  "step-back": () => step(-1),
  "step-forward": () => step(1),
  "go-to": (time) => goTo(Number(time)),
  edit: (change) => editOrWarn(JSON.parse(change)),
  "resize-tabs": toggleTabHeight,
  "switch-theme": switchTheme,
  "close-guide": closeGuide,
  "show-search": () => setProps("tab", { value: "search" }),
  help: () => showDialog("help", true),
};

export function mountCommands() {
  document.addEventListener("click", (event) => {
    const { command, with: argument } = event.target.closest("[data-command]")?.dataset ?? {};
    if (command && state.scenario) COMMANDS[command](argument);
  });
}
