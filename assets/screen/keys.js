// Keyboard shortcuts. components/panels/help.py lists them for the user.

import { COMMANDS } from "./commands.js";
import { state } from "./state.js";

const KEYS = {
  " ": ["play"],
  arrowleft: ["step-back"],
  arrowright: ["step-forward"],
  home: ["go-to", 0],
  end: ["go-to", Infinity],
  "shift+arrowleft": ["pan", [-1, 0]],
  "shift+arrowright": ["pan", [1, 0]],
  "shift+arrowup": ["pan", [0, -1]],
  "shift+arrowdown": ["pan", [0, 1]],
  "ctrl+z": ["undo"],
  "ctrl+y": ["redo"],
  "ctrl+shift+z": ["redo"],
  1: ["tool", "line_down"],
  2: ["tool", "line_stuck_closed"],
  3: ["tool", "load_stuck_open"],
  4: ["tool", "load_stuck_closed"],
  5: ["tool", "substation_down"],
  e: ["tool", "erase"],
  v: ["tool", "select"],
  escape: ["escape"],
  delete: ["remove"],
  backspace: ["remove"],
  "/": ["find"],
  "+": ["zoom-in"],
  "=": ["zoom-in"],
  "-": ["zoom-out"],
  f: ["fit"],
  p: ["plan"],
  s: ["settings"],
  t: ["switch-theme"],
  "?": ["help"],
};
const TAKES_ALL_KEYS =
  "input:not([type=range], [type=checkbox]), textarea, select, [role=dialog], [role=menu], [role=grid], [role=treegrid]";
const TAKES_SPACE = "button, a, summary, [type=checkbox]";

function binding(event) {
  const key = event.key.toLowerCase();
  const control = event.ctrlKey || event.metaKey ? "ctrl+" : "";
  // Many layouts need Shift to type a digit or a sign at all.
  return (event.shiftKey && KEYS[`${control}shift+${key}`]) || KEYS[control + key];
}

function onKey(event) {
  const { target, key } = event;
  if (!state.scenario || !key || event.altKey || event.defaultPrevented) return;
  if (target.closest(TAKES_ALL_KEYS)) {
    if (key === "Escape" && target.closest("#stage, #details, #timeline")) target.blur();
    return;
  }
  if (key === " " && target.closest(TAKES_SPACE) && target.matches(":focus-visible")) return;
  const [command, argument] = binding(event) ?? [];
  if (!command) return;
  event.preventDefault();
  COMMANDS[command](argument);
}

// After a mouse click, Space should play rather than press the same control again.
function releaseFocus() {
  const clicked = "[data-command], [data-place], .tab-bar [role=tab], #auto-plan";
  if (document.activeElement.matches(clicked)) document.activeElement.blur();
}

export function mountKeys() {
  document.addEventListener("keydown", onKey);
  document.addEventListener("pointerup", () => setTimeout(releaseFocus));
}
