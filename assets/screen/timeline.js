// Playback, and the track that shows the time cursor, the load served and the repairs.

import { byId, commandButton, count, fill, html, icon, iconButton, setAttributes } from "./dom.js";
import { marker } from "./now.js";
import { currentPlan, faults, frames, setTime, state, update, watch } from "./state.js";

const SPAN_MILLISECONDS = 1400;
const SPEEDS = [0.5, 1, 2, 4];
const PIXELS_PER_CLOCK = 64;
const PIXELS_PER_REPAIR = 26;

const clock = html("div", { id: "clock" });
const track = html("div", { class: "track" });
const scrubber = html("input", {
  id: "scrubber",
  type: "range",
  min: 0,
  step: "any",
  "aria-label": "Time",
});
const speed = html(
  "select",
  { id: "speed", "aria-label": "Playback speed", title: "Playback speed" },
  SPEEDS.map((value) => html("option", { value, selected: value === 1 }, `${value}×`)),
);

let animation;

export function togglePlay() {
  if (!state.playing && state.time >= state.scenario.spans) setTime(0);
  update({ playing: !state.playing });
}

export function goTo(time) {
  update({ playing: false });
  setTime(time);
}

export const step = (by) => goTo(by > 0 ? Math.floor(state.time) + by : Math.ceil(state.time) + by);

function play() {
  cancelAnimationFrame(animation);
  const hint = state.playing ? "Pause" : "Play";
  const button = fill(byId("play"), icon(hint.toLowerCase()));
  setAttributes(button, { title: `${hint} (Space)`, "aria-label": hint });
  let last;
  const advance = (now) => {
    // A hidden tab gets no frames, and should not skip ahead when it is shown again.
    const elapsed = Math.min(now - (last ?? now), 250);
    last = now;
    animation = requestAnimationFrame(advance);
    setTime(state.time + (elapsed * speed.value) / SPAN_MILLISECONDS);
    if (state.time >= state.scenario.spans) update({ playing: false });
  };
  if (state.playing) animation = requestAnimationFrame(advance);
}

// How many spans it takes to cover that much of the track.
const spansPer = (pixels) =>
  Math.ceil((state.scenario.spans * pixels) / Math.max(track.offsetWidth, 1));

function repairMarks(at) {
  const every = spansPer(PIXELS_PER_REPAIR);
  const { spans, clocks } = state.scenario;
  const repairs = new Map();
  for (const { repaired } of faults()) {
    const first = Math.ceil((repaired ?? Infinity) - 1e-9);
    const span = Math.min(Math.ceil(first / every) * every, spans);
    if (first < spans) repairs.set(span, (repairs.get(span) ?? 0) + 1);
  }
  const worded = repairs.size <= 5 && spansPer(PIXELS_PER_CLOCK) === 1;
  return [...repairs].map(([span, number]) => {
    const title = `${count(number, "repair")} by ${clocks[span]}`;
    const attributes = { class: "repair", style: at(span), title, onclick: () => goTo(span) };
    return html("span", attributes, icon("tick"), worded ? count(number, "repair") : `${number}`);
  });
}

function drawTrack() {
  const { spans, clocks, now } = state.scenario;
  const at = (span) => `left:${(100 * span) / spans}%`;
  const bars = frames().map(({ served_kw: served, demand_kw: demand }, span) => {
    const style = `--served:${demand ? (100 * served) / demand : 0}%`;
    return html("span", { style, class: span < now && "done" });
  });
  const every = spansPer(PIXELS_PER_CLOCK + 5 * (clocks.at(-1).length - 5));
  const ticks = clocks.map(
    (text, span) =>
      span % every === 0 && html("span", { class: "tick", style: at(span) }, text),
  );
  fill(track, html("div", { class: "bars" }, bars), ticks, repairMarks(at), marker);
  scrubber.max = spans;
  showTime();
}

function showTime() {
  scrubber.value = state.time;
  const { clocks, spans } = state.scenario;
  const ended = state.time >= spans;
  const [time, place] = ended
    ? [clocks[spans], "the end"]
    : [clocks[state.span], `to ${clocks[state.span + 1]}`];
  if (clock.textContent === time + place) return;
  fill(clock, html("strong", {}, time), html("span", {}, place));
  clock.title = `Span ${state.span + 1} of ${spans}`;
  scrubber.setAttribute("aria-valuetext", `${time}, ${place}`);
}

const tickedSpan = () => Math.min(state.status.issued?.reached ?? -1, state.scenario.spans - 1);

// The cursor's span, or the real time while the cursor has not been moved on. Never before a tick.
export const spanToReplan = () =>
  Math.max(state.span > state.scenario.now ? state.span : (state.spanNow ?? state.span), tickedSpan());

function showReplan() {
  const [{ owner, scenario }, span] = [state, spanToReplan()];
  const reason =
    (owner === "runs" && "A saved plan cannot be edited.") ||
    (!currentPlan() && "There is no current plan to carry on from.") ||
    (span <= scenario.now && tickedSpan() < scenario.now && "Move the time cursor to the present first.");
  const title = reason || "Take the plan so far as done, then add what has happened";
  const button = setAttributes(byId("replan"), { disabled: Boolean(reason), title });
  button.textContent = `Re-plan from ${reason ? "here" : scenario.clocks[span]}`;
}

export function mountTimeline() {
  const playButton = iconButton("play", "play", "Play");
  playButton.className = "button square primary";
  fill(
    byId("timeline"),
    iconButton("step-back", "back", "Earlier (←)"),
    playButton,
    iconButton("step-forward", "forward", "Later (→)"),
    speed,
    clock,
    html("div", { class: "scrub" }, scrubber, track),
    commandButton("replan", "Re-plan from here"),
  );
  scrubber.addEventListener("input", () => goTo(Number(scrubber.value)));
  scrubber.addEventListener("change", () => goTo(Math.round(scrubber.value)));
  new ResizeObserver(() => state.scenario && drawTrack()).observe(track);
  watch(["playing"], play);
  watch(["scenario", "plan"], drawTrack);
  watch(["time"], showTime);
  watch(["scenario", "plan", "span", "spanNow", "status"], showReplan);
}
