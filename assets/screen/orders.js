// The Orders tab: which of its panes shows, and the ticks on the plan in force.

import { byId } from "./dom.js";
import { warn } from "./notices.js";
import { post, Unreachable } from "./server.js";
import { openPath, refresh } from "./session.js";
import { state, watch } from "./state.js";

// The markup that each part was made from.
const sources = new WeakMap();
// Ticks on their way to the server, which a poll must not undo on screen.
const unsaved = new Map();
let saving = Promise.resolve();
let chosen = null;
let latestMarkup = "";

const all = (selector, within = byId("orders-sheets")) => [
  ...(within?.querySelectorAll(selector) ?? []),
];

function showPane() {
  const names = all("[data-pane]").map((pane) => pane.dataset.pane);
  // The next draft opens on its changes.
  if (names.length < 2) chosen = null;
  const name = chosen ?? names[0];
  for (const pane of all("[data-pane]")) pane.hidden = pane.dataset.pane !== name;
  for (const note of all("[data-beside]")) note.hidden = !note.dataset.beside.includes(name);
  for (const button of all("[data-show]")) button.ariaPressed = button.dataset.show === name;
}

function showTicks() {
  // The tab can be opened before the scenario has arrived.
  const issued = state.status?.issued;
  for (const box of all(`[data-issue="${issued?.number}"] [data-tick]`)) {
    const time = issued.ticks[box.dataset.tick] ?? "";
    box.checked = unsaved.get(box)?.done ?? Boolean(time);
    box.disabled = state.owner !== "scenarios";
    if (box.nextElementSibling.textContent !== time) box.nextElementSibling.textContent = time;
  }
}

function replacePart(old, part) {
  const positions = all(".sheet-scroll", old).map((sheet) => sheet.scrollTop);
  old.replaceWith(part);
  for (const [place, sheet] of all(".sheet-scroll", part).entries()) {
    sheet.scrollTop = positions[place] ?? 0;
  }
}

// The markup comes from the server's templates, which escape every name in it. Parts that are
// unchanged stay, so that a stream of drafts swallows no click on the issued sheet.
export function showSheets(markup) {
  latestMarkup = markup ?? "";
  const panel = byId("orders-sheets");
  if (!panel) return;
  const parsed = Object.assign(document.createElement("template"), { innerHTML: latestMarkup });
  // Until Dash catches up, its latest sheets are those of whatever was open before.
  const owners = parsed.content.querySelector("[data-of]")?.dataset.of.split(" ");
  if (owners && !owners.includes(openPath())) parsed.content.replaceChildren();
  const before = new Map([...panel.children].map((part) => [part.dataset.part, part]));
  const wasEmpty = !all(".sheet-scroll").length;
  let previous = null;
  for (const part of [...parsed.content.children]) {
    const old = before.get(part.dataset.part);
    before.delete(part.dataset.part);
    sources.set(part, part.outerHTML);
    const isSame = old && sources.get(old) === sources.get(part);
    if (!old) panel.insertBefore(part, previous ? previous.nextSibling : panel.firstChild);
    else if (!isSame) replacePart(old, part);
    previous = isSame ? old : part;
  }
  for (const part of before.values()) part.remove();
  showPane();
  showTicks();
  if (wasEmpty) window.dispatchEvent(new CustomEvent("relight:cursor", { detail: state.span }));
}

async function save(path, box, tick) {
  try {
    warn((await post(path, tick)).refusal);
    await refresh();
  } catch (error) {
    if (!(error instanceof Unreachable)) throw error;
    warn("The server is away, so that tick may not be saved. Check it when the server is back.");
  } finally {
    if (unsaved.get(box) === tick) unsaved.delete(box);
    showTicks();
  }
}

function onChange({ target: box }) {
  if (!box.matches("#orders-sheets [data-tick]")) return;
  const path = `${openPath()}/issues/${box.closest("[data-issue]").dataset.issue}/ticks`;
  const tick = { position: Number(box.dataset.tick), done: box.checked };
  unsaved.set(box, tick);
  const next = () => save(path, box, tick);
  saving = saving.then(next, next);
}

function onClick({ target }) {
  const button = target.closest("#orders-sheets [data-show]");
  if (!button) return;
  chosen = button.dataset.show;
  showPane();
}

export function mountOrders() {
  document.addEventListener("change", onChange);
  document.addEventListener("click", onClick);
  watch(["status"], showTicks);
  watch(["id"], () => showSheets(latestMarkup));
}
