// Everything the screen shows, and who is told when it changes.

export const state = {
  // What is open: `owner` is "scenarios", or "runs" for a saved plan that cannot be edited.
  owner: null,
  id: null,
  origin: null,
  scenario: null,
  feeder: null,
  status: null,
  plan: null,
  // Edits that the server has yet to acknowledge.
  pending: [],
  offline: false,
  // In spans: `span` is the one that `time` falls in.
  time: 0,
  span: 0,
  playing: false,
  // The span that starts nearest to the real time, if there is one.
  spanNow: null,
  tool: "select",
  repairMinute: null,
  damage: "wire",
  colourByTime: false,
  tab: null,
  risk: null,
  selection: null,
  layout: "one_line",
  theme: document.documentElement.dataset.mantineColorScheme,
  autoPlan: localStorage.getItem("relight.auto-plan") !== "false",
};

const watchers = [];

// A watcher runs once per update, however many of its keys changed.
export function watch(keys, react) {
  watchers.push({ keys, react });
}

export function update(changes) {
  const changed = Object.keys(changes).filter((key) => state[key] !== changes[key]);
  Object.assign(state, changes);
  if (!state.scenario) return;
  for (const { keys, react } of watchers) {
    if (keys.some((key) => changed.includes(key))) react();
  }
}

export function timeWithin(time, spans) {
  const within = Math.min(Math.max(time, 0), spans);
  return { time: within, span: Math.min(Math.floor(within), spans - 1) };
}

export const setTime = (time) => update(timeWithin(time, state.scenario.spans));

export const select = (kind, id = "") => update({ selection: kind ? { kind, id } : null });

// The plan, unless the scenario has been edited since.
export const currentPlan = () =>
  state.plan?.fingerprint === state.scenario.fingerprint ? state.plan : null;

export const frames = () => (currentPlan() ?? state.scenario).frames;

export const faults = () => (currentPlan() ?? state.scenario).faults;
export const restorationColours = () => (state.colourByTime && currentPlan()?.restoration) || null;
export const frame = () => frames()[state.span];

export const holds = (fault, span) => fault.spans.includes(span);
