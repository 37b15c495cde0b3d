// Opening a scenario or run, and keeping up with what the server knows of it.

import { warn } from "./notices.js";
import { coalesced, get, post } from "./server.js";
import { state, timeWithin, update, watch } from "./state.js";

const POLL_PLANNING = 400;
const POLL_IDLE = 1500;
const AUTO_PLAN_DELAY = 600;
const LAST_OPENED = "relight.last-opened";

// Tells this page's edits from those of every other.
export const page = { token: crypto.getRandomValues(new Uint32Array(2)).join("-") };

let latestOpening = null;
let deletedHere = null;
let pollTimer;
let autoPlanTimer;

export const openPath = () => `${state.owner}/${state.id}`;

export async function openFromAddress() {
  const asked = location.pathname.match(/^\/((?:scenarios|runs)\/[\w-]+)\/?$/)?.[1];
  if (asked && (await open(asked, "replaceState"))) return;
  if (location.pathname !== "/") warn("That address leads to nothing. It may have been deleted.");
  await openAnything();
}

async function openAnything() {
  const last = localStorage.getItem(LAST_OPENED);
  if (last && (await open(last, "replaceState"))) return;
  await create("example", "storm33", "replaceState");
}

export async function create(source, name, navigation) {
  const answer = await post("scenarios", { source, name });
  if (answer.refusal) warn(answer.refusal);
  else await open(`scenarios/${answer.id}`, navigation);
}

export async function deleteScenario() {
  deletedHere = openPath();
  const { refusal, newest } = await post(`${deletedHere}/delete`);
  if (refusal) warn(refusal);
  else if (newest) await open(`scenarios/${newest}`, "replaceState");
  else await openAnything();
}

// Gives false if there is no such thing.
export async function open(path, navigation = "pushState") {
  const opening = (latestOpening = {});
  const answer = await get(path);
  if (answer.refusal) return false;
  const feeder = await feederFor(path, answer.scenario);
  if (opening !== latestOpening) return true;
  const [owner, id] = path.split("/");
  history[navigation](null, "", `/${path}`);
  if (owner === "scenarios") localStorage.setItem(LAST_OPENED, path);
  const { scenario, status, origin = null } = answer;
  const fresh = { plan: null, selection: null, playing: false, tool: "select", repairMinute: null };
  const time = timeWithin(scenario.now, scenario.spans);
  update({ owner, id, origin, scenario, status, ...feeder, ...fresh, ...time });
  autoPlanAfter(0);
  return true;
}

async function feederFor(path, scenario) {
  if (state.feeder?.key === scenario.feeder_key) return {};
  const feeder = await get(`${path}/feeder`);
  const index = (items) => new Map(items.map((item, place) => [item.id, place]));
  const indexes = { busIndex: index(feeder.buses), lineIndex: index(feeder.lines) };
  const endIndexes = feeder.lines.map(({ ends }) => ends.map((bus) => indexes.busIndex.get(bus)));
  return {
    feeder: { ...feeder, ...indexes, endIndexes, key: scenario.feeder_key },
    layout: feeder.layouts.map ? (localStorage.getItem("relight.layout") ?? feeder.opens_as) : "one_line",
  };
}

// Shows a newer revision of the open scenario.
export async function accept(path, { scenario, status }) {
  const feeder = await feederFor(path, scenario);
  if (path !== openPath() || scenario.revision < state.scenario.revision) return;
  // An edit cannot show in the spans that are already carried out.
  const cursor = timeWithin(Math.max(state.time, scenario.now), scenario.spans);
  update({ scenario, status, ...feeder, ...cursor });
}

export async function refresh() {
  const path = openPath();
  const answer = await get(path);
  if (!answer.refusal && state.owner === "scenarios") await accept(path, answer);
}

export async function plan() {
  clearTimeout(autoPlanTimer);
  const path = openPath();
  const answer = await post(`${path}/plan`);
  if (answer.refusal) warn(answer.refusal);
  else if (path === openPath()) await takeStatus(answer);
}

export async function stop() {
  clearTimeout(autoPlanTimer);
  await post(`runs/${state.status.run.id}/stop`);
  await poll();
}

// The wait lets a burst of edits become one solve.
export function autoPlanAfter(delay = AUTO_PLAN_DELAY) {
  clearTimeout(autoPlanTimer);
  autoPlanTimer = setTimeout(() => {
    const { autoPlan, owner, pending, status, scenario } = state;
    if (!autoPlan || owner !== "scenarios" || pending.length) return;
    if (status.needs_plan) plan();
    else if (status.run?.active && status.run.fingerprint !== scenario.fingerprint) stop();
  }, delay);
}

const poll = coalesced(async () => {
  const [path, before] = [openPath(), state.status];
  try {
    const answer = await get(`${path}/status`);
    // Whatever set the status meanwhile knew more than this answer does.
    if (path !== openPath() || state.status !== before) return;
    if (answer.missing && path !== deletedHere) await leaveDeleted();
    else if (!answer.refusal) await takeStatus(answer);
  } finally {
    pollLater();
  }
});

function pollLater() {
  clearTimeout(pollTimer);
  pollTimer = setTimeout(poll, state.status.run?.active ? POLL_PLANNING : POLL_IDLE);
}

async function leaveDeleted() {
  warn(`“${state.scenario.name}” is no longer in the workspace: it was deleted elsewhere.`);
  await openAnything();
}

async function takeStatus(status) {
  if (status.revision === state.scenario.revision) return update({ status });
  // An edit on its way will bring the new revision, or the news of a conflict.
  if (status.revision < state.scenario.revision || state.pending.length) return;
  await refresh();
  if (status.writer === page.token) autoPlanAfter();
  else warn("This scenario was changed in another window. You are now seeing that change.");
}

const fetchPlan = coalesced(async () => {
  const [path, { shown }] = [openPath(), state.status];
  if (!shown) return update({ plan: null });
  if (shown.id === state.plan?.id && shown.plan_version === state.plan.plan_version) return;
  const answer = await get(`runs/${shown.id}/playback`);
  if (path === openPath() && !answer.refusal) update({ plan: { ...shown, ...answer } });
});

export function startSession() {
  watch(["status"], fetchPlan);
  watch(["status"], pollLater);
  window.addEventListener("popstate", openFromAddress);
  return openFromAddress();
}
