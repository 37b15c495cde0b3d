// Joins the screen to Dash: writes the stores of components/session.py, and takes its commands.

import { edit } from "./edits.js";
import { toast, warn } from "./notices.js";
import { showSheets } from "./orders.js";
import { coalesced, pause } from "./server.js";
import { autoPlanAfter, open, openPath, page, refresh } from "./session.js";
import { currentPlan, select, setTime, state, update, watch } from "./state.js";
import { showTab } from "./tabs.js";

// The panels redraw from the server at each change, so a stream of plans is thinned out.
const PLAN_INTERVAL = 1000;

const published = {};
const outdated = new CSSStyleSheet();

export const setProps = (id, props) => window.dash_clientside.set_props(id, props);

function publish(store, data) {
  const text = JSON.stringify(data);
  if (published[store] === text) return false;
  published[store] = text;
  setProps(store, { data });
  return true;
}

function publishScenario() {
  const saved = state.owner === "runs" ? state.origin : state.scenario;
  const { id, revision, feeder_key, fingerprint } = saved ?? {};
  publish("scenario", saved && { id, revision, feeder_key, fingerprint, page: page.token });
}

const publishRun = coalesced(async () => {
  const { plan, status } = state;
  const active = Boolean(plan && status.shown?.id === plan.id && status.shown.active);
  const scenario = state.owner === "runs" ? state.origin?.id : state.id;
  const run = plan && { id: plan.id, plan_version: plan.plan_version, active, scenario };
  // Ticks decide which changes a draft shows.
  const { number, run: issuedRun, ticks } = status.issued ?? {};
  const issued = number && { number, done: issuedRun === plan?.id ? [] : Object.keys(ticks) };
  const changed = publish("run", run && { ...run, issued, stale: !currentPlan() });
  if (changed && active) await pause(PLAN_INTERVAL);
});

// An event and not a store: a change of any store makes Dash visit the whole layout.
function publishCursor() {
  window.dispatchEvent(new CustomEvent("relight:cursor", { detail: state.span }));
}

function publishTheme() {
  setProps("mantine", { forceColorScheme: state.theme });
  publish("theme", state.theme);
}

// Until Dash renews them, the Export menu's links lead to whatever was open before.
function hideOutdated() {
  const own = `[data-of~="${CSS.escape(openPath())}"]`;
  outdated.replaceSync(`[data-of]:not(${own}) { display: none; }`);
}

export async function openOrWarn(path) {
  if (!(await open(path.slice(1)))) warn("That is no longer in the workspace.");
}

const fromDash = {
  async command({ name, path }) {
    if (name === "open") return openOrWarn(path);
    await refresh();
    autoPlanAfter();
  },
  notice: ({ text }) => toast(text),
  tab(tab) {
    showTab(tab);
    update({ tab });
  },
  risk: (risk) => update({ risk }),
  sheets: showSheets,
  autoPlan(autoPlan) {
    localStorage.setItem("relight.auto-plan", autoPlan);
    update({ autoPlan });
    if (state.scenario) autoPlanAfter(0);
  },
};

// Dash takes a while over a change of a store, and the diagram should not wait for it.
const afterPaint = (react) => () => requestAnimationFrame(() => setTimeout(react));

export function mountBridge() {
  window.relight = {
    get cursor() {
      return state.span;
    },
    setCursor(span) {
      update({ playing: false });
      setTime(span);
    },
    select,
    edit,
    fromDash,
  };
  publish("theme", state.theme);
  setProps("auto-plan", { checked: state.autoPlan });
  watch(["scenario"], afterPaint(publishScenario));
  watch(["scenario", "plan", "status"], afterPaint(publishRun));
  document.adoptedStyleSheets.push(outdated);
  watch(["id"], hideOutdated);
  watch(["span", "id"], publishCursor);
  watch(["theme"], publishTheme);
}
