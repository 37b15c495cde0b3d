// The height of the bottom panel. Charts and tables each remember their own.

import { byId, follow } from "./dom.js";

const TABLES = ["fleet", "orders", "compare", "data", "prepare"];
const LEAST = 90;
const LEFT_FOR_THE_DIAGRAM = 300;

const chosen = { charts: null, tables: null };
let group = "charts";

const height = () => document.querySelector(".tabs").offsetHeight - byId("grip").offsetHeight;

function resize(pixels) {
  chosen[group] = pixels && Math.max(LEAST, Math.min(pixels, innerHeight - LEFT_FOR_THE_DIAGRAM));
  const screen = byId("screen");
  screen.style.setProperty(
    "--tab-height",
    pixels ? `${chosen[group]}px` : `var(--${group}-height)`,
  );
}

export function showTab(name) {
  group = TABLES.includes(name) ? "tables" : "charts";
  resize(chosen[group]);
}

export const toggleTabHeight = () => resize(chosen[group] ? null : innerHeight * 0.55);

export function mountTabs() {
  byId("grip").addEventListener("pointerdown", (press) => {
    const before = height();
    follow(press, { move: (event) => resize(Math.max(1, before + press.clientY - event.clientY)) });
  });
}
